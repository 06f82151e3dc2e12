package dev.keyway.proxy.policy.filter;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.contracts.catalog.AccessGlobs;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.policy.BodyAccess;
import dev.keyway.proxy.policy.FilterChain;
import dev.keyway.proxy.policy.RequestedName;
import dev.keyway.proxy.policy.RouteView;
import dev.keyway.proxy.policy.UpstreamVisibility;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class GlobFilterTest {
    private static final List<Persona> PERSONAS = List.of(
            new Persona("staff", List.of("staff"), List.of("a__*"), List.of("*__delete*", "a__x:secret")),
            new Persona("others", List.of("others"), List.of("b__*"), List.of()));

    private final FilterFixture relay = fixture(false, PERSONAS, "a__hidden");

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
        tools/call           | 'name':'read'                                       | allowed
        tools/call           | 'name':'DELETE_all'                                 | not_allowed
        tools/call           | 'name':'hidden'                                     | not_allowed
        tools/call           | 'name':'hidden '                                    | not_allowed
        tools/call           | 'name':'a\\u0000b'                                   | not_allowed
        tools/call           | 'x':1                                               | unknown_name
        prompts/get          | 'name':'delete'                                     | not_allowed
        resources/read       | 'uri':'x:secret'                                    | not_allowed
        resources/subscribe  | 'uri':'x:open'                                      | allowed
        completion/complete  | 'ref':{'type':'ref/prompt','name':'delete'}         | not_allowed
        completion/complete  | 'ref':{'type':'ref/resource','uri':'x:secret'}      | not_allowed
        completion/complete  | 'ref':{'type':'other','name':'read'}                | invalid_request
        subscriptions/listen | 'notifications':{'resourceSubscriptions':['x:open','x:secret']} | not_allowed
        subscriptions/listen | 'notifications':{'resourceSubscriptions':'x:secret'} | invalid_request
        subscriptions/listen | 'notifications':{'resourceSubscriptions':null}      | allowed
        x/unknown            | 'x':1                                               | allowed
        """)
    void eachNameInARequestIsHeldToTheGlobs(String method, String params, String verdict) {
        assertThat(relay.verdict(method, params)).isEqualTo(verdict);
        assertThat(relay.chain()
                        .stillAllows(
                                relay.chain().view(),
                                FilterFixture.request(method, params).messages().get(0)))
                .isEqualTo(verdict.equals("allowed"));
    }

    @Test
    void listsAndUpdatesLoseWhatIsForbiddenAndBecomePrivate() {
        assertThat(relay.receive("{'result':{'tools':[{'name':'read'},{'name':'delete'},{'name':'hidden'},{}]}}"))
                .isEqualTo("{'result':{'tools':[{'name':'read'}],'cacheScope':'private'}}");
        String update = "{'method':'notifications/resources/updated','params':{'uri':'%s'}}";
        assertThat(relay.receive(update.formatted("x:secret"))).isEmpty();
        assertThat(relay.receive("[" + update.formatted("x:secret") + "," + update.formatted("x:open") + "]"))
                .isEqualTo("[" + update.formatted("x:open") + "]");
        assertThat(relay.chain().allows(ItemKind.RESOURCE, "x:secret")).isFalse();
        assertThat(relay.chain().allows(ItemKind.RESOURCE, "x:open")).isTrue();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"sales staff", "staff,sales", "[sales, staff]", "[\"staff\",\"sales\"]", "staffing|staff;sales"})
    void aSoleGroupThatMayBeAListGetsTheDenialsOfItsWordsButNotTheirAllowances(String group) {
        assertThat(AccessGlobs.of(relay.chain().view().route(), PERSONAS, List.of("non-staff"))
                        .firstDeny("a__delete"))
                .isEmpty();
        AccessGlobs globs = AccessGlobs.of(relay.chain().view().route(), PERSONAS, List.of(group));
        assertThat(globs.firstDeny("a__delete")).isPresent();
        assertThat(globs.firstAllow("a__read")).isEmpty();
        assertThat(AccessGlobs.of(relay.chain().view().route(), PERSONAS, List.of("sales staff", "others"))
                        .firstDeny("a__delete"))
                .isEmpty();
    }

    @Test
    void onlyAReplyThatMayHoldAListIsRead() {
        assertThat(relay.bodyAccess("tools/call")).isEqualTo(BodyAccess.NONE);
        assertThat(relay.bodyAccess("prompts/list")).isEqualTo(BodyAccess.ENFORCE);
        assertThat(relay.bodyAccess("subscriptions/listen")).isEqualTo(BodyAccess.ENFORCE);
        assertThat(relay.chain().bodyAccess(relay.upstream(0), JsonRpcBody.NONE))
                .isEqualTo(BodyAccess.ENFORCE);
        assertThat(fixture(false, List.of()).bodyAccess("prompts/list")).isEqualTo(BodyAccess.NONE);
    }

    @Test
    void aSubjectWhoMayUseNothingGetsOnlyTheMethodsThatUseNothing() {
        FilterFixture nobody = fixture(false, PERSONAS, "*");

        assertThat(nobody.verdict("x/unknown", "")).isEqualTo("not_allowed");
        assertThat(nobody.chain()
                        .stillAllows(
                                relay.chain().view(),
                                FilterFixture.request("x/unknown", "")
                                        .messages()
                                        .get(0)))
                .isFalse();
        assertThat(Stream.of("initialize", "ping", "tools/list", "notifications/x")
                        .map(method -> nobody.verdict(method, "")))
                .containsOnly("allowed");
    }

    @Test
    void anAggregateHidesAnUpstreamOfWhichNothingIsAllowedAndItsConnectTool() {
        FilterFixture aggregate = fixture(true, PERSONAS, "a__connect");

        assertThat(aggregate.chain().visibilityOf(aggregate.upstream(0))).isEqualTo(UpstreamVisibility.VISIBLE);
        assertThat(aggregate.chain().visibilityOf(aggregate.upstream(1))).isEqualTo(UpstreamVisibility.HIDDEN);
        assertThat(aggregate.verdict("tools/call", "'name':'a__delete_connect'"))
                .isEqualTo("not_allowed");
        assertThat(aggregate.verdict("tools/call", "'name':'b__connect'")).isEqualTo("not_allowed");
        assertThat(aggregate.send("tools/call", "'name':'a__connect'").upstream())
                .as("Keyway's own tool")
                .isEmpty();
        assertThat(aggregate
                        .chain()
                        .filterUpstreamRequest(
                                FilterFixture.request("tools/call", "'name':'a__connect'")
                                        .messages()
                                        .get(0),
                                EventCause.background()))
                .as("the upstream's tool of that name")
                .isCompletedExceptionally();
    }

    @Test
    void paddingDoesNotGetPastADenyAndIsNoReasonToRefuse() {
        FilterFixture exact = fixture(false, List.of(), "a__hidden");

        assertThat(exact.verdict("tools/call", "'name':' hidden'")).isEqualTo("not_allowed");
        assertThat(exact.verdict("tools/call", "'name':' other'")).isEqualTo("allowed");
    }

    @Test
    void aNameThatWasResolvedEarlierIsHeldToTheGlobsOfNow() {
        Function<String, RequestedName> named =
                name -> new RequestedName(ItemKind.TOOL, "alias", new RouteView.Item(relay.upstream(0), name));

        assertThat(relay.chain().stillAllows(relay.chain().view(), named.apply("read")))
                .isTrue();
        assertThat(relay.chain().stillAllows(relay.chain().view(), named.apply("delete")))
                .isFalse();
    }

    @Test
    void aRunningCallIsJudgedByTheToolThatItsNameMeantWhenItWasSent() {
        FilterFixture before = FilterFixture.of(
                FilterFixture.route(false, List.of(), new Route.ToolOverride("a__delete", "alias", null)), List.of());
        JsonRpcBody.Message call =
                FilterFixture.request("tools/call", "'name':'alias'").messages().get(0);

        assertThat(relay.chain().stillAllows(relay.chain().view(), call)).isTrue();
        assertThat(relay.chain().stillAllows(before.chain().view(), call)).isFalse();
    }

    @Test
    void aRunningCallIsNoLongerAllowedOnceItsUpstreamHasLeftTheRoute() {
        RouteView before = fixture(true, List.of()).chain().view();
        FilterChain now = fixture(false, List.of()).chain();

        assertThat(now.stillAllows(
                        before,
                        FilterFixture.request("tools/call", "'name':'a__t'")
                                .messages()
                                .get(0)))
                .isTrue();
        assertThat(now.stillAllows(
                        before,
                        FilterFixture.request("tools/call", "'name':'b__t'")
                                .messages()
                                .get(0)))
                .isFalse();
    }

    private static FilterFixture fixture(boolean aggregate, List<Persona> personas, String... hide) {
        return FilterFixture.of(
                FilterFixture.route(aggregate, List.of(hide)), personas, new PersonaFilter(), new HideFilter());
    }
}
