package dev.keyway.admin.access;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.keyway.admin.AdminApiTestBase;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.connector.CredentialStatus;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.TestResponse;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Whoever sees a pending device code can connect their own account with it, so only some may. */
class AdminCallerTest extends AdminApiTestBase {
    private static final String CODE = "WDJB-MJHT";

    private final Subject admin = SERVICE.authServer().newAdmin();
    private final Subject auditor = SERVICE.authServer().newAuditor();

    @BeforeEach
    void everyCredentialHasAPendingCode() {
        CONNECTOR
                .answer("status", arguments -> pending((CredentialKey) arguments[0]))
                .answer("refresh", arguments -> pending((CredentialKey) arguments[0]));
    }

    @Test
    void theCodeOfASharedCredentialIsShownToAdminsAndNotToAuditors() {
        String path = "connections/" + connection("'mode': 'shared-oauth'") + "/oauth/status";

        assertShown(admin(path));
        assertShown(sendAs(admin, request("GET", path, "")));
        assertHidden(sendAs(auditor, request("GET", path, "")));
        assertHidden(request("GET", path, "").bearer(AUDITOR_KEY).send());
    }

    @ParameterizedTest
    @CsvSource({"GET, status", "POST, refresh"})
    void aPersonsCodeIsShownToThemAndToNoOtherAdmin(String method, String operation) {
        String path = "connections/notes/oauth/" + operation + "?subject=" + admin.id();

        assertShown(sendAs(admin, request(method, path, "")));
        assertHidden(sendAs(SERVICE.authServer().newAdmin(), request(method, path, "")));
        assertHidden(admin(method, path, ""));
    }

    @Test
    void anAuditorSeesTheirOwnCodeAndNoOtherInTheListOfTheirCredentials() {
        AUTH_SERVER.answer(
                "subjects",
                arguments -> new CursorPage<>(
                        List.of(new AuthAdminClient.ShownSubject(
                                auditor.id(), "idp", "sub", auditor.name(), null, List.of(), null)),
                        null));
        CONNECTOR.answer(
                "statusesOf",
                arguments -> List.of(
                        pending(new CredentialKey("notes", auditor.id())), pending(CredentialKey.shared("wiki"))));
        String path = "subjects/" + auditor.id() + "/credentials";

        assertThat(sendAs(auditor, request("GET", path, "")).json().get("items"))
                .extracting(status -> status.has("pending"))
                .containsExactly(true, false);
        assertThat(admin(path).json().get("items"))
                .extracting(status -> status.has("pending"))
                .containsExactly(false, true);
    }

    private static void assertShown(TestResponse status) {
        assertThat(status.at("/pending/user_code")).as(status.body()).isEqualTo(CODE);
    }

    private static void assertHidden(TestResponse status) {
        assertThat(status.at("/state")).as(status.body()).isEqualTo("never_connected");
        assertThat(status.body()).doesNotContain(CODE);
    }

    private static CredentialStatus pending(CredentialKey key) {
        ObjectNode status = SampleResponse.object()
                .put("state", "never_connected")
                .put("connection", key.connection())
                .put("subject", key.subject());
        status.putObject("pending")
                .put("verification_uri", "https://provider.example/device")
                .put("verification_uri_complete", "https://provider.example/device?code=" + CODE)
                .put("user_code", CODE)
                .put("expires_at", "2100-01-01T00:00:00Z");
        return SERVICE.bean(JsonCodec.class).read(status.toString(), CredentialStatus.class);
    }
}
