package dev.keyway.standalone.admin;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import com.networknt.schema.SchemaRegistry;
import com.networknt.schema.SpecificationVersion;
import dev.keyway.contracts.Service;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.testkit.Concurrently;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import io.micronaut.http.HttpMethod;
import io.micronaut.web.router.Router;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.BiFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What scripts rely on across the admin API: its OpenAPI document, paging, ETags, and refusals to delete. */
class ApiContractSuite extends McpStack {
    @Test
    void theOpenApiDocumentHasEveryRouteAndRealAnswersKeepToIt() {
        ObjectNode document = (ObjectNode)
                TestRequest.get(ORIGIN + "/api/v1/openapi.json").send().json();
        KEYWAY.context(Service.ADMIN_API)
                .getBean(Router.class)
                .uriRoutes()
                .filter(route -> route.getHttpMethod() != HttpMethod.HEAD
                        && route.getUriMatchTemplate().toString().startsWith("/api/v1/admin"))
                .forEach(route -> assertThat(document.at("/paths")
                                .path(route.getUriMatchTemplate().toString())
                                .path(route.getHttpMethodName().toLowerCase(Locale.ROOT))
                                .path("summary")
                                .asText())
                        .isNotEmpty());
        assertThat(document.findValuesAsText("operationId"))
                .hasSizeGreaterThan(40)
                .doesNotHaveDuplicates();
        assertThat(document.findValuesAsText("$ref"))
                .allSatisfy(reference -> assertThat(
                                document.at(reference.substring(1)).isObject())
                        .as(reference)
                        .isTrue());

        String name = connected("");
        signedIn(name).whoami();
        event("call.completed");
        document.at("/components/schemas")
                .properties()
                .forEach(named -> ((ObjectNode) named.getValue()).put("additionalProperties", false));
        for (String path : List.of(
                "connections",
                "routes",
                "clients",
                "grants",
                "subjects",
                "subjects/{id}/permissions",
                "events",
                "calls/summary",
                "keys",
                "sinks",
                "credentials/attention",
                "connections/{name}/oauth/status")) {
            ObjectNode schema = document.get("paths")
                    .get("/api/v1/admin/" + path)
                    .at("/get/responses/200/content/application~1json/schema")
                    .deepCopy();
            schema.set("components", document.get("components"));
            assertThat(faults(
                            schema,
                            admin(path.replace("{name}", name).replace("{id}", subject(browser)))
                                    .json()))
                    .as(path)
                    .isEmpty();
        }
    }

    @Test
    void theSchemasKeepTheNamesThatGeneratedClientsKnow() {
        assertThat(TestRequest.get(ORIGIN + "/api/v1/openapi.json")
                        .send()
                        .json()
                        .at("/components/schemas")
                        .fieldNames())
                .toIterable()
                .contains("""
                        AuthShownClient AuthShownGrant AuthShownSubject CallCount CallCountLatency
                        ClientEntry CloudEvent ConnectionEntry ConnectorDisconnected ConnectorStarted
                        CredentialStatus CredentialStatusDevicePrompt CredentialStatusLastError DefinitionsDifference DefinitionsShown
                        EventData EventDataCall EventDataChange EventDataIdentity EventDataTool
                        PeopleDecision PeopleOnRoute PeoplePermissions PersonaEntry Problem
                        ProposalsProposal ProxyTool Report RouteEntry Step
                        VaultKeys VaultKeysDataKey Verdict VerdictFinding
                        """.strip().split("\\s+", -1));
    }

    @Test
    void theSchemaOfTheFileTakesAGoodOneAndMarksAMisspeltKey() throws IOException {
        JsonNode schema =
                TestRequest.get(ORIGIN + "/api/v1/keyway.schema.json").send().json();
        String file = """
                public_url: http://127.0.0.1:8080
                identity: {provider: keycloak, base_url: "https://idp.example", realm: staff, client_id: 7}
                tokens: {access_ttl: "${TTL:15m}"}
                connections: [{name: a, url: "https://a.example", auth: {mode: user-oauth, scopes: a b, resource: false}}]
                routes: [{slug: a, connections: [a], tools: {a__b: {name: c}}}]
                """;
        assertThat(faults(schema, new YAMLMapper().readTree(file))).isEmpty();
        assertThat(faults(schema, new YAMLMapper().readTree(file.replace("scopes", "scope"))))
                .singleElement()
                .asString()
                .contains("scope");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            connections | 'name': 'tagged'      | 'url': 'https://a.example', 'auth': {'mode': 'none'} | 'pinning': 'off'
            routes      | 'slug': 'tagged'      | 'connection': 'open'                                 | 'hide': '*__a'
            personas    | 'name': 'tagged'      | 'groups': '*', 'allow': '*'                          | 'deny': '*__a'
            clients     | 'client_id': 'tagged' | 'routes': 'open'                                     | 'groups': 'a'
            """)
    void ofManyWhoChangeTheVersionThatTheyReadOneWins(String kind, String name, String members, String change) {
        String first = admin("POST", kind, "{" + name + ", " + members + "}").header("ETag");
        BiFunction<String, String, TestResponse> send = (method, tag) -> TestRequest.json(
                        method,
                        ORIGIN + "/api/v1/admin/" + kind + "/tagged",
                        method.equals("PUT") ? ("{" + members + ", " + change + "}").replace('\'', '"') : "")
                .header("If-Match", tag)
                .bearer(API_KEY)
                .send();
        assertThat(admin(kind + "/tagged").header("ETag")).isEqualTo(first).isNotEmpty();
        assertThat(Concurrently.run(4, () -> send.apply("PUT", first).status()))
                .containsExactlyInAnyOrder(200, 412, 412, 412);
        assertThat(send.apply("DELETE", first).status()).isEqualTo(412);
        assertThat(send.apply("DELETE", admin(kind + "/tagged").header("ETag")).status())
                .isEqualTo(204);
        awaitCatalog();
    }

    @Test
    void deletingWhatIsInUseSaysWhatUsesIt() {
        String name = relay(upstream(ScriptedMcp.Era.OLDER), "");
        String slug = aggregate("", name);
        admin("POST", "clients", "{'client_id': 'nightly', 'routes': '" + slug + "'}");
        Map.of("connections/" + name, slug, "routes/" + slug, "nightly").forEach((path, user) -> {
            TestResponse refused = admin("DELETE", path, "");
            assertThat(refused.status()).isEqualTo(409);
            assertThat(refused.at("/detail")).contains(user);
        });
        admin("DELETE", "clients/nightly", "");
    }

    @ParameterizedTest
    @ValueSource(strings = {"connections", "routes", "presets"})
    void pagesOfOneAddUpToTheList(String list) {
        List<JsonNode> paged = new ArrayList<>();
        for (TestResponse page = admin(list + "?limit=1");
                ;
                page = admin(list + "?limit=1&cursor=" + page.at("/next_cursor"))) {
            page.json().get("items").forEach(paged::add);
            if (page.json().get("next_cursor").isNull()) {
                break;
            }
        }
        assertThat(paged)
                .hasSizeGreaterThan(3)
                .containsExactlyElementsOf(admin(list).json().get("items"));
    }

    private static List<String> faults(JsonNode schema, JsonNode value) {
        return SchemaRegistry.withDefaultDialect(SpecificationVersion.DRAFT_2020_12)
                .getSchema(schema)
                .validate(value)
                .stream()
                .map(Object::toString)
                .toList();
    }
}
