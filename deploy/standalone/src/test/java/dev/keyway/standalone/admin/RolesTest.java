package dev.keyway.standalone.admin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.contracts.Service;
import dev.keyway.samples.SampleProvider;
import dev.keyway.standalone.support.PortalUser;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import io.micronaut.http.HttpMethod;
import io.micronaut.web.router.Router;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Walks every endpoint of the admin API and the portal as each kind of visitor. */
class RolesTest extends SharedStack {
    private static final Set<String> OPEN =
            Set.of("/api/v1/openapi.json", "/api/v1/keyway.schema.json", "/portal/assets/none");

    /** The path names nothing that exists, so that getting in does no harm. */
    private record Endpoint(String method, String path) {
        boolean isApi() {
            return path.startsWith("/api/");
        }

        boolean isOwn() {
            return !isApi() && !path.startsWith("/portal/admin");
        }

        /** Verifying the history, testing a call and replaying only read, though they take a body. */
        boolean changes() {
            return !method.equals("GET")
                    && !path.matches(".*(/audit/verify|/rules/test|/policy/replay|/portal/admin/rules)");
        }

        /** The streams would not end, but for a bad filter. */
        TestRequest request(String csrf) {
            String url = ORIGIN + path + (path.contains("/events") ? "?since=never" : "");
            return isApi() || method.equals("GET")
                    ? TestRequest.json(method, url, "").header("X-Csrf-Token", csrf)
                    : TestRequest.form(url, Map.of("csrf", csrf));
        }
    }

    private final List<Endpoint> endpoints = KEYWAY.context(Service.ADMIN_API)
            .getBean(Router.class)
            .uriRoutes()
            .filter(route -> route.getHttpMethod() != HttpMethod.HEAD)
            .map(route -> new Endpoint(
                    route.getHttpMethodName(),
                    route.getUriMatchTemplate()
                            .toString()
                            .replace("{id}/retire", "0/retire")
                            .replaceAll("\\{[^}]+}", "none")))
            .filter(endpoint -> endpoint.path().matches("/(api|portal).*") && !OPEN.contains(endpoint.path()))
            .toList();

    @Test
    void nobodyAnonymousGetsIn() {
        assertThat(endpoints).hasSizeGreaterThan(80);
        for (Endpoint endpoint : endpoints) {
            TestResponse answer = endpoint.request("none").send();
            assertThat(answer.status())
                    .as(endpoint.toString())
                    .isEqualTo(endpoint.isApi() ? 401 : endpoint.method().equals("GET") ? 302 : 403);
            assertThat(answer.header("Location")).matches("|/oauth/login\\?.*");
        }
    }

    @Test
    void aPersonHasOnlyTheirOwnPage() {
        walk(new PortalUser(browser), Endpoint::isOwn);
    }

    @Test
    void anErrorPageSaysWhatIsWrong() {
        PortalUser person = new PortalUser(browser);
        TestResponse refused = person.open("/portal/admin");
        assertThat(refused.status()).isEqualTo(403);
        assertThat(PortalUser.html(refused).select("h1").text()).isEqualTo("You are not an administrator");
        assertThat(refused.text()).containsPattern("Signed in as \\S.* Your groups none");
        assertThat(PortalUser.html(refused).select("a").eachAttr("href")).containsExactly("/portal", "/oauth/logout");

        TestResponse missing = PortalUser.named(SampleProvider.ADMIN).open("/portal/admin/connections/none");
        assertThat(PortalUser.html(missing).select("h1").text()).isEqualTo("Page not found");
    }

    @Test
    void anAuditorReadsAllAndChangesNothing() {
        walk(PortalUser.named(SampleProvider.AUDITOR), endpoint -> endpoint.isOwn() || !endpoint.changes());
        endpoints.stream()
                .filter(Endpoint::isApi)
                .forEach(endpoint -> assertAdmitted(
                        endpoint, endpoint.request("").bearer(AUDITOR_KEY).send(), !endpoint.changes()));
    }

    @Test
    void anAdminMayDoAll() {
        walk(PortalUser.named(SampleProvider.ADMIN), endpoint -> true);
    }

    @Test
    void nothingButAReadWorksWithAnotherSessionsTokenOrNone() {
        PortalUser admin = PortalUser.named(SampleProvider.ADMIN);
        PortalUser other = new PortalUser(browser);
        Stream.of(admin, other).forEach(user -> user.open("/portal"));
        for (String csrf : List.of("", other.csrf())) {
            endpoints.forEach(endpoint -> assertAdmitted(
                    endpoint,
                    admin.browser().send(endpoint.request(csrf)),
                    endpoint.method().equals("GET")));
        }
    }

    @Test
    void anMcpTokenOpensNothingHere() {
        String token = signedIn("open").accessToken();
        assertThat(TestRequest.get(ORIGIN + "/api/v1/admin/connections")
                        .bearer(token)
                        .send()
                        .status())
                .isEqualTo(401);
        assertThat(TestRequest.get(ORIGIN + "/portal").bearer(token).send().status())
                .isEqualTo(302);
    }

    private void walk(PortalUser user, Predicate<Endpoint> allowed) {
        assertThat(user.open("/portal").text()).contains("Your access");
        endpoints.forEach(endpoint ->
                assertAdmitted(endpoint, user.browser().send(endpoint.request(user.csrf())), allowed.test(endpoint)));
    }

    private static void assertAdmitted(Endpoint endpoint, TestResponse answer, boolean admitted) {
        if (admitted) {
            assertThat(answer.status())
                    .as(endpoint + " " + answer.body())
                    .isLessThan(500)
                    .isNotIn(401, 403);
            assertThat(answer.header("Location")).doesNotContain("/oauth/login");
        } else {
            assertThat(answer.status()).as(endpoint.toString()).isEqualTo(403);
        }
    }
}
