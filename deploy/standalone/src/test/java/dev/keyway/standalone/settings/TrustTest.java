package dev.keyway.standalone.settings;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.contracts.Service;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import io.micronaut.http.HttpMethod;
import io.micronaut.web.router.Router;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Who may call what, between the services and from outside. */
class TrustTest extends SharedStack {
    private static final String READ = "/internal/secrets/read";

    /** Every internal endpoint and its callers. An endpoint that is not listed here fails the test. */
    private static final Map<String, Set<Service>> CALLERS = callers("""
        token-vault /internal/secrets/read upstream-connector auth-server
        token-vault /internal/secrets/write upstream-connector auth-server
        token-vault /internal/secrets/delete upstream-connector auth-server
        token-vault /internal/leases/acquire upstream-connector auth-server
        token-vault /internal/leases/release upstream-connector auth-server
        audit-service /internal/events/search admin-api
        audit-service /internal/events/tail admin-api
        audit-service /internal/events/calls admin-api
        audit-service /internal/events/verify admin-api
        audit-service /internal/events/summary admin-api
        audit-service /internal/events/names admin-api
        audit-service /internal/events/identities admin-api
        upstream-connector /internal/access proxy
        upstream-connector /internal/access/confirm proxy
        upstream-connector /internal/access/identity proxy
        upstream-connector /internal/admin/signing-keys admin-api
        upstream-connector /internal/admin/signing-keys/rotate admin-api
        auth-server /internal/subjects/profile upstream-connector
        auth-server /internal/admin/personal-tokens admin-api
        auth-server /internal/admin/suspensions/list admin-api
        auth-server /internal/admin/suspensions/put admin-api
        auth-server /internal/admin/suspensions/delete admin-api
        upstream-connector /internal/consent/preview auth-server
        upstream-connector /internal/consent/link auth-server
        upstream-connector /internal/admin/connections/{name}/secrets admin-api
        upstream-connector /internal/admin/connections/{name}/purge admin-api
        upstream-connector /internal/admin/connections/{name}/reset-client admin-api
        upstream-connector /internal/admin/credentials/start admin-api
        upstream-connector /internal/admin/credentials/status admin-api
        upstream-connector /internal/admin/credentials/refresh admin-api
        upstream-connector /internal/admin/credentials/disconnect admin-api
        upstream-connector /internal/admin/credentials/list admin-api
        upstream-connector /internal/admin/keys admin-api
        upstream-connector /internal/admin/keys/rotate admin-api
        upstream-connector /internal/admin/keys/{id}/retire admin-api
        token-vault /internal/keys upstream-connector
        token-vault /internal/keys/rotate upstream-connector
        token-vault /internal/keys/{id}/retire upstream-connector
        auth-server /internal/idp/token upstream-connector
        auth-server /internal/idp/client upstream-connector
        auth-server /internal/idp/id-jag upstream-connector
        admin-api /internal/catalog proxy auth-server upstream-connector
        proxy /internal/trial admin-api
        upstream-connector /internal/admin/survey admin-api
        upstream-connector /internal/admin/credentials/of-subject admin-api
        upstream-connector /internal/admin/credentials/attention admin-api
        admin-api /internal/pins/{connection} proxy
        auth-server /internal/tokens/introspect proxy
        auth-server /internal/tokens/live-grants proxy
        auth-server /internal/admin/clients/search admin-api
        auth-server /internal/admin/clients/names admin-api
        auth-server /internal/admin/clients/add admin-api
        auth-server /internal/admin/clients/change admin-api
        auth-server /internal/admin/clients/delete admin-api
        auth-server /internal/admin/client-batch/plan admin-api
        auth-server /internal/admin/client-batch/apply admin-api
        auth-server /internal/admin/client-batch/export admin-api
        upstream-connector /internal/admin/connections/{name}/secrets/compare admin-api
        upstream-connector /internal/admin/connections/{name}/secrets/staged/{revision} admin-api
        upstream-connector /internal/admin/connections/{name}/secrets/staged/{revision}/promote admin-api
        auth-server /internal/admin/grants/search admin-api
        auth-server /internal/admin/grants/delete admin-api
        auth-server /internal/admin/subjects/search admin-api
        auth-server /internal/admin/subjects/delete admin-api
        upstream-connector /internal/admin/subjects/{id}/purge admin-api
        auth-server /internal/sessions/resolve upstream-connector admin-api
        auth-server /internal/sessions/subject upstream-connector admin-api
        auth-server /internal/admin/subjects/unchecked admin-api
        auth-server /internal/admin/subjects/describe admin-api
        auth-server /internal/admin/approvals/search admin-api
        auth-server /internal/rules/approvals/check proxy
        auth-server /internal/rules/approvals/pause proxy
        auth-server /internal/rules/step-ups/{grant} proxy
        admin-api /internal/pins/{connection}/annotations proxy
        audit-service /internal/events/usage admin-api
        audit-service /internal/sinks admin-api
        auth-server /internal/admin/portal-tokens admin-api
        auth-server /internal/admin/portal-tokens/status admin-api
        auth-server /internal/admin/clients/users admin-api
        upstream-connector /internal/admin/credentials/counts admin-api
        auth-server /internal/admin/subjects/clients admin-api
        auth-server /internal/admin/subjects/revoke-client admin-api
        """);

    @Test
    void eachInternalEndpointOpensToItsListedCallersOnly() {
        Map<String, Set<Service>> found = new TreeMap<>();
        for (Service owner : Service.values()) {
            KEYWAY.context(owner)
                    .getBean(Router.class)
                    .uriRoutes()
                    .filter(route -> route.getUriMatchTemplate().toString().startsWith("/internal")
                            && route.getHttpMethod() != HttpMethod.HEAD)
                    .forEach(route -> {
                        String path = route.getUriMatchTemplate().toString();
                        // A name and a body that nothing has, so that getting in does no harm.
                        Supplier<TestRequest> call = () -> TestRequest.json(
                                route.getHttpMethodName(), urlOf(owner) + path.replaceAll("\\{\\w+}", "none"), "[");
                        assertThat(call.get().send().status()).as(path).isEqualTo(401);
                        assertThat(call.get()
                                        .header("Keyway-Ingress", credential(Service.PROXY))
                                        .send()
                                        .status())
                                .as(path)
                                .isIn(401, 403);
                        Stream.of(Service.values())
                                .filter(caller -> !Set.of(401, 403)
                                        .contains(call.get()
                                                .header("Keyway-Service", credential(caller))
                                                .send()
                                                .status()))
                                .forEach(
                                        caller -> found.computeIfAbsent(owner.id() + " " + path, any -> new HashSet<>())
                                                .add(caller));
                    });
        }
        assertThat(found).isEqualTo(CALLERS);
    }

    @Test
    void theAuthServerStaysInItsOwnNamespaceOfTheVault() {
        Function<String, TestResponse> read = namespace -> TestRequest.json(
                        "POST",
                        urlOf(Service.TOKEN_VAULT) + READ,
                        SampleResponse.object().put("namespace", namespace).put("name", "connection/keyed"))
                .header("Keyway-Service", credential(Service.AUTH_SERVER))
                .send();
        assertThat(read.apply("identity").status()).isEqualTo(200);
        assertThat(read.apply("upstream").status()).isEqualTo(403);
    }

    @Test
    void theConnectorCannotReadTheIdpsTokens() {
        assertThat(TestRequest.json(
                                "POST",
                                urlOf(Service.TOKEN_VAULT) + READ,
                                SampleResponse.object()
                                        .put("namespace", "identity")
                                        .put("name", "tokens/x"))
                        .header("Keyway-Service", credential(Service.UPSTREAM_CONNECTOR))
                        .send()
                        .status())
                .isEqualTo(403);
    }

    @Test
    void publicPathsAreServedThroughTheProxyOnly() {
        assertThat(TestRequest.get(urlOf(Service.AUTH_SERVER) + "/.well-known/oauth-authorization-server")
                        .send()
                        .status())
                .isEqualTo(401);
        assertThat(TestRequest.get(urlOf(Service.ADMIN_API) + "/api/v1/admin/events")
                        .bearer(API_KEY)
                        .send()
                        .status())
                .isEqualTo(401);
    }

    @Test
    void healthIsOnTheInternalPorts() {
        for (Service service : Service.values()) {
            assertThat(TestRequest.get(urlOf(service) + "/health").send().at("/status"))
                    .as(service.id())
                    .isEqualTo("UP");
        }
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "/internal/catalog",
                "/health",
                "//health",
                "/api/v1/../../internal/catalog",
                "/api/v1/%2e%2e/%2e%2e/internal/catalog",
                "/api/v1/..;/..;/internal/catalog",
                "/oauth/..%2fhealth",
                "/oauth\\..\\health",
                "/mcp/../health",
                "/oauth/%zz",
                "/oauth/setup?%",
                "*",
                "http://127.0.0.1/health",
                "/assets/../health",
                "/oauth/\u00e9",
                "mailto:x"
            })
    void noSpellingReachesAnInternalEndpointOrBreaksTheProxy(String target) {
        String reply = TestRequest.raw(
                PORT,
                "GET " + target,
                "Keyway-Service: " + credential(Service.PROXY),
                "Authorization: Bearer " + API_KEY);
        assertThat(reply).matches("(?s)HTTP/1.1 40[04] .*").doesNotContain("Exception", "\"UP\"", "connections");
    }

    private static String urlOf(Service service) {
        return KEYWAY.config().deployment().of(service).url().toString();
    }

    private static String credential(Service service) {
        return KEYWAY.config().deployment().of(service).credential().reveal();
    }

    private static Map<String, Set<Service>> callers(String table) {
        return table.lines()
                .map(line -> List.of(line.split(" ")))
                .collect(Collectors.toMap(
                        words -> words.get(0) + " " + words.get(1),
                        words -> Stream.of(Service.values())
                                .filter(service ->
                                        words.subList(2, words.size()).contains(service.id()))
                                .collect(Collectors.toSet())));
    }
}
