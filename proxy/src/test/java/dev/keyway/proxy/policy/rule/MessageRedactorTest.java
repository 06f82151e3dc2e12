package dev.keyway.proxy.policy.rule;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.contracts.catalog.Rule;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MessageRedactorTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
        {'id':'4242','result':{'content':[{'type':'text','text':'a 4242 b 4\\u003242'}]}} | {'id':'4242','result':{'content':[{'type':'text','text':'a # b #'}]}}
        {'result':{'structuredContent':{'4242':{'id':'4242','data':['4242',4242]}}}} | {'result':{'structuredContent':{'#':{'id':'#','data':['#',4242]}}}}
        {'error':{'code':4242,'message':'4242','data':{'type':'4242'}}} | {'error':{'code':4242,'message':'#','data':{'type':'#'}}}
        {'method':'m','params':{'progressToken':'4242','data':'4242'}} | {'method':'m','params':{'progressToken':'4242','data':'#'}}
        {'result':{'requestState':'4242','content':[{'data':'4242'},{'resource':{'text':'4242'}}]}} | {'result':{'requestState':'4242','content':[{'data':'4242'},{'resource':{'text':'#'}}]}}
        {'result':{'_meta':{'io.modelcontextprotocol/related-task':{'taskId':'4242'}}}} | {'result':{'_meta':{'io.modelcontextprotocol/related-task':{'taskId':'4242'}}}}
            {'result':{'toolResult':{'id':'4242'},'a':'4242','a':'4242'}} | {'result':{'toolResult':{'id':'#'},'a':'#','a':'#'}}
        {'result':{'_meta':{'progressToken':'4242','id':'4242','x':{'4242':1}}}} | {'result':{'_meta':{'progressToken':'4242','id':'#','x':{'#':1}}}}
        {'result':{'a':'a\\\\n4\\\\u003242\\\\t and \\\\\\\\u0034242'}} | {'result':{'a':'a\\\\n#\\\\t and #'}}
        {'result':{'a':'x 4242-7777 y'}} | {'result':{'a':'x # y'}}
        """)
    void itRedactsWhatTheUpstreamSaysAndNotWhatTheProtocolNeeds(String message, String expected) {
        Rule rule = new Rule(
                "r",
                List.of("*"),
                null,
                Rule.Effect.REDACT,
                Rule.Mode.ENFORCE,
                null,
                List.of(),
                null,
                List.of(),
                null,
                null,
                List.of("\\b\\d{4}\\b", "42-7"),
                "#");

        assertThat(new MessageRedactor(List.of(rule)).redact(JsonSlice.parse(message.replace('\'', '"'))))
                .hasToString(expected.replace('\'', '"'));
    }
}
