package dev.keyway.standalone;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import dev.keyway.contracts.Service;
import dev.keyway.runtime.config.Address;
import dev.keyway.runtime.config.Deployment;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.launch.ServiceLauncher;
import dev.keyway.samples.SampleProvider;
import dev.keyway.testkit.Answer;
import dev.keyway.testkit.Http;
import dev.keyway.testkit.Ports;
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
        Answer refused = admin("POST", "personas", "{'name': 'pasted', 'groups': '*', 'deny': ['“*__delete*”']}");
        assertThat(refused.status()).isEqualTo(400);
        assertThat(refused.at("/detail")).contains("deny: holds a quote mark", "“*__delete*”");

        Answer form = admin.submit(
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
        Answer before = admin("personas/" + name);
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
        assertThat(admin.browser()
                        .follow(
                                admin.browser().send(Http.form(ORIGIN + "/portal/admin/personas/" + name, form)),
                                TextBrowser.CLIENT_CALLBACK)
                        .text())
                .contains("Saved.", "looks like a list", "can match no connection");

        admin("POST", "connections", "{'name': 'added-later', 'url': 'https://a.example', 'auth': {'mode': 'none'}}");
        Answer after = admin("personas/" + name);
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
            Answer saved = Http.json(
                            "PUT", ORIGIN + "/api/v1/admin/" + path, admin(path).body())
                    .bearer(API_KEY)
                    .send();
            assertThat(saved.status()).as(saved.body()).isEqualTo(200);
            assertThat(saved.json().get("warnings")).hasSize(1);
        }
    }

    @Test
    void theOpenApiDocumentGivesEachKindOfEntryItsWarnings() {
        Answer document = Http.get(ORIGIN + "/api/v1/openapi.json").send();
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
        Deployment all = config.deployment();
        Deployment.Workload first = all.of(Service.ADMIN_API);
        Map<Service, Deployment.Workload> services = new EnumMap<>(all.services());
        services.put(
                Service.ADMIN_API,
                new Deployment.Workload(
                        new Address("127.0.0.1", Ports.next()),
                        first.url(),
                        first.credential(),
                        first.credentialHashes(),
                        first.database()));
        Deployment other = new Deployment(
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
