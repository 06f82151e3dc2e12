package dev.keyway.admin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.runtime.web.BrowserCookies;
import dev.keyway.testkit.MovableClock;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import dev.keyway.testkit.service.ScriptedClient;
import dev.keyway.testkit.service.ServiceUnderTest;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;

/** One admin-api for all the tests of this module. A test scripts what else the other services answer. */
public abstract class AdminApiTestBase {
    protected static final String API_KEY = "test-api-key-0123456789";
    protected static final String AUDITOR_KEY = "test-auditor-key-0123456789";

    /** Nothing listens there: the admin-api calls no upstream. */
    protected static final String UPSTREAM_URL = "http://127.0.0.1:1/mcp";

    protected static final MovableClock CLOCK = new MovableClock();
    protected static final ScriptedClient<ConnectorAdminClient> CONNECTOR = new ScriptedClient<>(
                    ConnectorAdminClient.class)
            .answer("storeSecrets", arguments -> new ConnectorAdminClient.Stored(true))
            .answer("purge", arguments -> new ConnectorAdminClient.Stored(true));
    protected static final ScriptedClient<AuthAdminClient> AUTH_SERVER = new ScriptedClient<>(AuthAdminClient.class)
            .answer("clients", arguments -> new CursorPage<>(List.of(), null));
    protected static final ServiceUnderTest SERVICE = new ServiceUnderTest(
                    Service.ADMIN_API, CLOCK, """
            admin: {api_key: %s, auditor_api_key: %s}
            connections:
              - {name: notes, url: "%3$s", auth: {mode: user-oauth}}
              - {name: open, url: "%3$s", auth: {mode: none}}
            routes:
              - {slug: notes, connection: notes}
              - {slug: open, connection: open}
            """.formatted(API_KEY, AUDITOR_KEY, UPSTREAM_URL))
            .with(ConnectorAdminClient.class, CONNECTOR.client())
            .with(AuthAdminClient.class, AUTH_SERVER.client());

    @BeforeAll
    protected static void startService() {
        SERVICE.start();
    }

    @AfterEach
    protected void checkEvents() {
        assertThat(SERVICE.newEventFaults()).isEmpty();
    }

    /** Adds a connection, with a route of its name. The text is the inside of its {@code auth}. */
    protected static String connection(String auth) {
        return connection(UPSTREAM_URL, auth);
    }

    protected static String connection(String url, String auth) {
        String name = "c" + UUID.randomUUID().toString().substring(0, 8);
        TestResponse created = admin(
                "POST",
                "connections",
                "{'name': '" + name + "', 'route': true, 'url': '" + url + "', 'auth': {" + auth + "}}");
        assertThat(created.status()).as(created.body()).isEqualTo(201);
        return name;
    }

    protected static TestResponse admin(String pathAndQuery) {
        return admin("GET", pathAndQuery, "");
    }

    protected static TestResponse admin(String method, String path, String body) {
        return request(method, path, body).bearer(API_KEY).send();
    }

    /** To the admin API, as yet without a key or session. Single quotes stand for double ones. */
    protected static TestRequest request(String method, String path, String body) {
        return TestRequest.json(method, SERVICE.origin() + "/api/v1/admin/" + path, body.replace('\'', '"'));
    }

    /** Sends it from a browser in which the person is signed in, with that session's CSRF token. */
    protected static TestResponse sendAs(Subject person, TestRequest request) {
        TextBrowser browser = SERVICE.browserOf(person);
        return browser.send(request.header("X-Csrf-Token", csrfToken(browser)));
    }

    protected static String csrfToken(TextBrowser browser) {
        return BrowserCookies.csrfToken(new Secret(browser.cookie(BrowserCookies.SESSION)))
                .reveal();
    }
}
