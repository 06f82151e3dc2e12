package dev.keyway.admin.access;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.contracts.Service;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.service.ServiceUnderTest;
import io.micronaut.context.DefaultApplicationContextBuilder;
import io.micronaut.core.annotation.Introspected;
import io.micronaut.test.extensions.junit5.annotation.MicronautTest;
import jakarta.inject.Inject;
import java.time.Clock;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An admin-api for which only the auditors' key is set, which the module's shared one cannot show. */
@MicronautTest(contextBuilder = AdminAuthenticatorTest.Application.class, transactional = false)
class AdminAuthenticatorTest {
    private static final String AUDITOR_KEY = "test-auditor-key-0123456789";
    private static final ServiceUnderTest SERVICE =
            new ServiceUnderTest(Service.ADMIN_API, Clock.systemUTC(), "admin: {auditor_api_key: " + AUDITOR_KEY + "}");

    @Introspected
    public static class Application extends DefaultApplicationContextBuilder {
        public Application() {
            SERVICE.configure(this);
        }
    }

    @Inject
    AdminAuthenticator authenticator;

    @ParameterizedTest
    @ValueSource(strings = {"Bearer", "Bearer null", "Bearer anything"})
    void withoutAnAdminKeyNoTokenStandsInForIt(String authorization) {
        TestResponse answer = routes().header("Authorization", authorization).send();

        assertThat(answer.status()).isEqualTo(401);
        assertThat(answer.at("/detail")).contains("Set admin.api_key");
    }

    @Test
    void theAuditorsKeyStaysAnAuditors() {
        assertThat(authenticator.byKey("Bearer " + AUDITOR_KEY).map(AdminCaller::role))
                .contains(AdminCaller.Role.AUDITOR);
    }

    @Test
    void anAdminsSessionNeedsNoKey() {
        assertThat(SERVICE.browserOf(SERVICE.authServer().newAdmin())
                        .send(routes())
                        .status())
                .isEqualTo(200);
    }

    private static TestRequest routes() {
        return TestRequest.get(SERVICE.origin() + "/api/v1/admin/routes");
    }
}
