package dev.keyway.connector;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.config.ConnectionEntry;
import dev.keyway.contracts.InternalHeaders;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.event.EventData;
import dev.keyway.testkit.MovableClock;
import dev.keyway.testkit.ScriptedProvider;
import dev.keyway.testkit.ScriptedServer;
import dev.keyway.testkit.ScriptedUpstream;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.service.InMemoryCatalog;
import dev.keyway.testkit.service.ServiceUnderTest;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;

/** One upstream-connector for all the tests of this module, with a scripted provider and a clock that they can move. */
public abstract class ConnectorTestBase {
    protected static final String CLIENT = "'client_id': '" + ScriptedProvider.CLIENT_ID + "', 'client_secret': '"
            + ScriptedProvider.CLIENT_SECRET + "'";
    protected static final Duration SOON = Duration.ofSeconds(30);

    protected static final MovableClock CLOCK = new MovableClock();
    protected static final ScriptedProvider PROVIDER = new ScriptedProvider(CLOCK);
    protected static final ScriptedUpstream UPSTREAM = new ScriptedUpstream(PROVIDER);
    protected static final ServiceUnderTest SERVICE = new ServiceUnderTest(Service.UPSTREAM_CONNECTOR, CLOCK, """
            egress: {allow: [127.0.0.1]}
            outbound: {timeout: 3s, discovery_ttl: 0s}
            """);

    private final List<String> added = new ArrayList<>();

    @BeforeAll
    protected static void startService() {
        SERVICE.start();
    }

    @AfterEach
    protected void removeConnectionsAndCheckEvents() {
        PROVIDER.reset();
        List.copyOf(added).forEach(this::remove);
        Stream.of(PROVIDER, UPSTREAM).forEach(ScriptedServer::reset);
        assertThat(SERVICE.newEventFaults()).isEmpty();
    }

    /** Adds a connection to the scripted upstream. The text is the inside of its {@code auth}, in YAML. */
    protected String connection(String auth) {
        return connection(UPSTREAM.url(), auth);
    }

    protected String connection(String url, String auth) {
        String name = "c" + UUID.randomUUID().toString().substring(0, 8);
        change(name, url, auth);
        added.add(name);
        return name;
    }

    /** Does what the admin-api does: the secrets go first, and then the entry. */
    protected static void change(String name, String url, String auth) {
        ConnectionEntry entry =
                InMemoryCatalog.readConnection("{name: " + name + ", url: '" + url + "', auth: {" + auth + "}}");
        TestResponse stored = SERVICE.request(
                        Service.ADMIN_API,
                        "PUT",
                        "/internal/admin/connections/" + name + "/secrets",
                        new ConnectorAdminClient.SecretsUpdate(entry.secrets(), Set.of()))
                .send();
        assertThat(stored.status()).as(stored.body()).isEqualTo(200);
        SERVICE.editCatalog(catalog -> catalog.put(entry.connection()));
    }

    protected void remove(String name) {
        admin("connections/" + name + "/purge", Map.of());
        SERVICE.editCatalog(catalog -> catalog.remove(name));
        added.remove(name);
    }

    /** A shared connection that an admin has connected. */
    protected String connected(String auth) {
        String name = connection("'mode': 'shared-oauth'" + (auth.isEmpty() ? "" : ", " + auth));
        assertThat(SERVICE.browserOf(SERVICE.authServer().newAdmin())
                        .open(link(name, null))
                        .text())
                .contains(name + " is connected");
        return name;
    }

    /** Connects a person's own account. */
    protected static void connectAs(Subject person, String name) {
        assertThat(SERVICE.browserOf(person).open(link(name, person)).text()).contains(name + " is connected");
    }

    /** A connect link for this person, or with null for any admin. */
    protected static String link(String name, Subject person) {
        return admin(
                        "credentials/start",
                        new ConnectorAdminClient.Whose(name, person == null ? null : person.id(), null))
                .at("/authorization_url");
    }

    /** Of the connection's shared credential. */
    protected static TestResponse status(String name) {
        return status(CredentialKey.shared(name));
    }

    protected static TestResponse status(CredentialKey key) {
        return admin("credentials/status", key);
    }

    /** A call of {@link ConnectorAdminClient}, as the admin-api makes it for the holder of the API key. */
    protected static TestResponse admin(String path, Object body) {
        TestResponse answer = SERVICE.request(Service.ADMIN_API, "POST", "/internal/admin/" + path, body)
                .header(InternalHeaders.ACTOR, EventData.API_KEY)
                .send();
        assertThat(answer.status()).as(answer.body()).isEqualTo(200);
        return answer;
    }

    protected static List<JsonNode> events(String type, String connection) {
        return SERVICE.events(type, "connection", connection);
    }
}
