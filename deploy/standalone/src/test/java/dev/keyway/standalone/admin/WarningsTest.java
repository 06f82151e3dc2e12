package dev.keyway.standalone.admin;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import dev.keyway.config.DeploymentSettings;
import dev.keyway.config.KeywayConfig;
import dev.keyway.config.ListenAddress;
import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.ServiceLauncher;
import dev.keyway.samples.SampleProvider;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.PortalUser;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import io.micronaut.context.ApplicationContext;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

/** Lists that may not do what their author meant are named in the API, the portal and the log. */
class WarningsTest extends McpStack {
    private final PortalUser admin = PortalUser.named(SampleProvider.ADMIN);

    @Test
    void aPastedDenyIsRefusedByTheApiAndByTheForm() {
        TestResponse refused = admin("POST", "personas", "{'name': 'pasted', 'groups': '*', 'deny': ['“*__delete*”']}");
        assertThat(refused.status()).isEqualTo(400);
        assertThat(refused.at("/detail")).contains("deny: holds a quote mark", "“*__delete*”");

        TestResponse form = admin.submit(
                admin.open("/portal/admin/add/personas"),
                "/add/personas",
                "name",
                "pasted",
                "groups",
                "*",
                "deny",
                "*__drop*\r\n*__delete*, *__wipe*");
        assertThat(form.text()).contains("Nothing was saved", "Deny holds more than one glob");
        assertThat(admin("personas/pasted").status()).isEqualTo(404);
    }

    @Test
    void aPersonasWarningsFollowTheConnectionsAndAreNoPartOfItsVersion() {
        String name = persona("'groups': 'a, b', 'deny': 'added-later__delete*'");
        TestResponse before = admin("personas/" + name);
        assertThat(before.at("/warnings/0")).contains("\"a, b\" looks like a list");
        assertThat(before.at("/warnings/1")).contains("\"added-later__delete*\" can match no connection");
        assertThat(admin("personas").json().get("items")).contains(before.json());
        assertThat(admin.open("/portal/admin/personas/" + name).text()).contains("looks like a list");
        Map<String, String> form = Map.of(
                "csrf",
                admin.csrf(),
                "version",
                before.header("ETag"),
                "groups",
                "a, b",
                "deny",
                "added-later__delete*");
        TestResponse sent = admin.browser()
                .follow(
                        admin.browser().send(TestRequest.form(ORIGIN + "/portal/admin/personas/" + name, form)),
                        TextBrowser.CLIENT_CALLBACK);
        assertThat(admin.confirm(sent, "/personas/" + name + "$").text())
                .contains("Saved.", "looks like a list", "can match no connection");

        admin("POST", "connections", "{'name': 'added-later', 'url': 'https://a.example', 'auth': {'mode': 'none'}}");
        TestResponse after = admin("personas/" + name);
        admin("DELETE", "connections/added-later", "");
        assertThat(after.json().get("warnings")).hasSize(1);
        assertThat(after.header("ETag")).isEqualTo(before.header("ETag"));
    }

    @Test
    void aRouteAndAClientShowTheirWarningsAndCanBeSentBackWithThem() {
        String slug = aggregate(", 'hide': 'notes__delete*'", "open");
        String client = add("clients", "client_id", "'routes': 'open', 'groups': 'a;b'");
        assertThat(admin("routes/" + slug).at("/warnings/0")).contains("can match no connection");
        assertThat(admin.open("/portal/admin/routes/" + slug).text()).contains("can match no connection");
        assertThat(admin("clients/" + client).at("/warnings/0")).contains("looks like a list");
        assertThat(admin.open("/portal/admin/clients/one?id=" + client).text()).contains("looks like a list");
        assertThat(admin("routes/open").json().get("warnings").toString()).isEqualTo("[]");

        for (String path : List.of("routes/" + slug, "clients/" + client)) {
            TestResponse saved = TestRequest.json(
                            "PUT", ORIGIN + "/api/v1/admin/" + path, admin(path).body())
                    .bearer(API_KEY)
                    .send();
            assertThat(saved.status()).as(saved.body()).isEqualTo(200);
            assertThat(saved.json().get("warnings")).hasSize(1);
        }
    }

    @Test
    void theOpenApiDocumentGivesEachKindOfEntryItsWarnings() {
        TestResponse document = TestRequest.get(ORIGIN + "/api/v1/openapi.json").send();
        for (String kind : List.of("connections", "routes", "personas", "clients")) {
            String schema = document.at(
                    "/paths/~1api~1v1~1admin~1" + kind + "/post/responses/201/content/application~1json/schema/$ref");
            assertThat(document.at(schema.substring(1) + "/properties/warnings/type"))
                    .as(kind)
                    .isEqualTo("array");
        }
    }

    @Test
    void aStoredDenyThatWouldBeRefusedLoadsAndIsNamedInTheLogAtStart() throws SQLException {
        String name = persona("'groups': '*', 'deny': '*__delete*'");
        try (Connection database = KEYWAY.config()
                        .deployment()
                        .database()
                        .named(Service.ADMIN_API.databaseName())
                        .connect();
                PreparedStatement update = database.prepareStatement(
                        "UPDATE persona SET effective = replace(effective, '*__delete*', '“*__delete*”') WHERE name = ?")) {
            update.setString(1, name);
            assertThat(update.executeUpdate()).isOne();
        }
        assertThat(admin("personas/" + name).at("/warnings/0")).contains("deny: an item has no effect", "quote mark");
        assertThat(admin.open("/portal/admin/personas/" + name).text()).contains("deny: an item has no effect");

        List<String> lines = new CopyOnWriteArrayList<>();
        AppenderBase<ILoggingEvent> log = new AppenderBase<>() {
            @Override
            protected void append(ILoggingEvent event) {
                lines.add(event.getLevel() + " " + event.getFormattedMessage());
            }
        };
        Logger logger = (Logger) LoggerFactory.getLogger("dev.keyway.admin");
        log.start();
        logger.addAppender(log);
        try (ApplicationContext second = startAdminApi()) {
            eventually(() -> second.isRunning()
                    && lines.stream()
                            .anyMatch(
                                    line -> line.startsWith("WARN persona " + name + ": deny: an item has no effect")));
        } finally {
            logger.detachAppender(log);
        }
    }

    private static ApplicationContext startAdminApi() {
        KeywayConfig config = KEYWAY.config();
        DeploymentSettings all = config.deployment();
        DeploymentSettings.Workload first = all.of(Service.ADMIN_API);
        Map<Service, DeploymentSettings.Workload> services = new EnumMap<>(all.services());
        services.put(
                Service.ADMIN_API,
                new DeploymentSettings.Workload(
                        new ListenAddress("127.0.0.1", TestPorts.next()),
                        first.url(),
                        first.credential(),
                        first.credentialHashes(),
                        first.database()));
        DeploymentSettings other = new DeploymentSettings(
                all.database(),
                all.kafka(),
                all.vaultKey(),
                all.previousVaultKey(),
                all.auditKey(),
                all.sealingKey(),
                all.spool(),
                all.replicaUrl(),
                services);
        return ServiceLauncher.start(Service.ADMIN_API, config.deployed(config.listen(), other), CLOCK);
    }
}
