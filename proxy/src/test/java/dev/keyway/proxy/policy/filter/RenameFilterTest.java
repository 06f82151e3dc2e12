package dev.keyway.proxy.policy.filter;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.contracts.catalog.Route;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.policy.BodyAccess;
import dev.keyway.proxy.policy.FilteredRequest;
import dev.keyway.proxy.policy.RouteView;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RenameFilterTest {
    private final FilterFixture aggregate =
            FilterFixture.of(FilterFixture.route(true, List.of()), List.of(), new RenameFilter());
    private final FilterFixture renaming = FilterFixture.of(
            FilterFixture.route(false, List.of(), new Route.ToolOverride("a__long", "short", "Better")),
            List.of(),
            new RenameFilter());

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            tools/call          | 'name':'b__t'                               | 'name':'t'
            resources/read      | 'uri':'keyway:b__x:y'                       | 'uri':'x:y'
            completion/complete | 'ref':{'type':'ref/prompt','name':'b__p'}   | 'ref':{'type':'ref/prompt','name':'p'}
            """)
    void anAggregatesPrefixPicksTheUpstreamAndIsTakenOff(String method, String params, String forwarded) {
        FilteredRequest request = aggregate.send(method, params);

        assertThat(request.isUnchanged()).isFalse();
        assertThat(request.upstream()).contains(aggregate.upstream(1));
        assertThat(JsonRpc.params(request.forwarded())).hasToString("{" + forwarded.replace('\'', '"') + "}");
    }

    @Test
    void anAggregateKnowsNoNameWithoutAPrefixAndReadsEveryReply() {
        assertThat(aggregate.verdict("tools/call", "'name':'t'")).isEqualTo("unknown_name");
        assertThat(aggregate.verdict("resources/read", "'uri':'a__x:y'")).isEqualTo("unknown_name");
        assertThat(aggregate.bodyAccess("tools/call")).isEqualTo(BodyAccess.ENFORCE);
        assertThat(
                        aggregate.receive(
                                "{'result':{'content':[{'type':'resource_link','uri':'x:y'},{'type':'resource_link','uri':'https://y'}]}}"))
                .contains("'keyway:a__x:y'", "'https://y'");
    }

    @Test
    void aRequestMeansTheSameOnlyWhileItsNameLeadsToTheSameTool() {
        JsonRpcBody.Message call =
                FilterFixture.request("tools/call", "'name':'short'").messages().get(0);
        RouteView plain = FilterFixture.of(FilterFixture.route(false, List.of()), List.of())
                .chain()
                .view();

        assertThat(renaming.chain().view().meaningOf(call)).endsWith("a__long");
        assertThat(plain.meaningOf(call)).endsWith("a__short");
    }

    @Test
    void aRenamedToolHasOnlyItsNewNameAndTakesItFromAnyOther() {
        assertThat(renaming.receive("{'result':{'tools':[{'name':'long'},{'name':'short'}]}}"))
                .contains("'tools':[{'name':'short','description':'Better'}]");
        assertThat(renaming.send("tools/call", "'name':'short'").forwarded().toString())
                .contains("\"long\"");
        assertThat(renaming.send("tools/call", "'name':'other'").isUnchanged()).isTrue();
        assertThat(renaming.verdict("tools/call", "'name':'long'")).isEqualTo("unknown_name");
        assertThat(renaming.bodyAccess("tools/call")).isEqualTo(BodyAccess.NONE);
    }
}
