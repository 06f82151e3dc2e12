package dev.keyway.proxy.policy.filter;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.contracts.catalog.Route;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import java.util.List;
import org.junit.jupiter.api.Test;

class RateLimitFilterTest {
    private static final JsonRpcBody CALL = FilterFixture.request("tools/call", "'name':'t'");

    private final RateLimitFilter filter = new RateLimitFilter(1);

    @Test
    void aSubjectOverTheirLimitTakesNothingFromTheRoutes() {
        Route route = route(2, 3);
        filter.onCall(route, "ann", CALL);
        filter.onCall(route, "ann", JsonRpcBody.NONE);

        assertThatThrownBy(() -> filter.onCall(route, "ann", CALL)).hasMessageContaining("rate_limit.per_subject");
        filter.onCall(route, "bob", CALL);
        assertThatThrownBy(() -> filter.onCall(route, "bob", CALL)).hasMessageContaining("rate_limit.total");
    }

    @Test
    void whatEndsWorkGetsThroughWhateverTheRate() {
        Route route = route(null, null);
        filter.onCall(route, "ann", CALL);

        filter.onCall(
                route,
                "ann",
                FilterFixture.body(
                        "[{'jsonrpc':'2.0','id':1,'result':{}},{'jsonrpc':'2.0','method':'notifications/cancelled'}]"));

        assertThatThrownBy(() ->
                        filter.onCall(route, "ann", FilterFixture.body("{'jsonrpc':'2.0','method':'tools/call'}")))
                .hasMessageContaining("limits.calls_per_minute");
    }

    @Test
    void aBatchThatCouldNeverPassIsToldToSplit() {
        String ping = "{'jsonrpc':'2.0','id':%d,'method':'ping'}";

        assertThatThrownBy(() -> filter.onCall(
                        route(null, null),
                        "ann",
                        FilterFixture.body("[" + ping.formatted(1) + "," + ping.formatted(2) + "]")))
                .hasMessageContaining("Split it");
    }

    private static Route route(Integer perSubject, Integer total) {
        return FilterFixture.route(false, List.of(), List.of(), new Route.RateLimit(perSubject, total));
    }
}
