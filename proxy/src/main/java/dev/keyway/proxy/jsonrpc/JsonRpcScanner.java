package dev.keyway.proxy.jsonrpc;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpStatus;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Reads an {@link JsonRpcBody} in one streaming pass, skipping arguments and results. A body that another parser could
 * read differently, through a repeated key or one in another letter case, is refused.
 */
public final class JsonRpcScanner {
    private static final List<String> MESSAGE_KEYS = List.of("jsonrpc", "id", "method", "params", "result", "error");
    private static final List<String> PARAMS_KEYS = List.of("name", "uri", "_meta", "capabilities", "inputResponses");
    private static final List<String> META_KEYS = List.of(McpProtocol.REVISION, McpProtocol.CLIENT_CAPABILITIES);

    /** What a persona decides by, and so what a lenient upstream must not be sent in another spelling. */
    private static final List<String> GUARDED_METHODS = Stream.of(
                    McpProtocol.TAKE_INPUT.stream(),
                    Stream.of(ItemKind.values()).map(kind -> kind.method),
                    Stream.of("resources/subscribe", "completion/complete", McpProtocol.LISTEN))
            .flatMap(Function.identity())
            .toList();

    private static final String ARGUMENTS = "arguments";
    private static final int MOST_IN_A_BATCH = 1000;

    private final JsonFactory factory;
    private final int mostDepth;

    public JsonRpcScanner(int mostDepth) {
        this.mostDepth = mostDepth;
        this.factory = JsonSlice.factory(mostDepth);
    }

    /** Throws an {@link JsonRpcException} unless the body is well-formed JSON-RPC 2.0. */
    public JsonRpcBody scan(byte[] body) {
        try (JsonParser parser = factory.createParser(body)) {
            if (!Utf8Validator.isValid(body) || parser.nextToken() == null) {
                throw notJson();
            }
            boolean batch = parser.hasToken(JsonToken.START_ARRAY);
            List<JsonRpcBody.Message> messages = new ArrayList<>(1);
            if (batch) {
                while (parser.nextToken() != JsonToken.END_ARRAY) {
                    if (messages.size() == MOST_IN_A_BATCH) {
                        throw invalid("A batch may hold " + MOST_IN_A_BATCH + " messages at most.");
                    }
                    messages.add(new Pass(parser, body).message());
                }
            } else {
                messages.add(new Pass(parser, body).message());
            }
            if (parser.nextToken() != null) {
                throw notJson();
            }
            if (messages.isEmpty()) {
                throw invalid("The batch is empty.");
            }
            return new JsonRpcBody(messages, batch);
        } catch (StreamConstraintsException e) {
            throw invalid("The JSON is nested deeper than " + mostDepth + " levels (limits.json_depth).");
        } catch (IOException e) {
            throw notJson();
        }
    }

    private static JsonRpcException notJson() {
        return new JsonRpcException(
                HttpStatus.BAD_REQUEST,
                JsonRpcException.PARSE_ERROR,
                "invalid_json",
                "The body is not valid JSON in UTF-8.");
    }

    private static JsonRpcException invalid(String message) {
        return JsonRpcException.invalid(HttpStatus.BAD_REQUEST, "invalid_request", message);
    }

    /** Reads the value at which the parser stands. */
    private interface ValueReader {
        void read(String key) throws IOException;
    }

    /** The pass over one message. */
    private static final class Pass {
        private final JsonParser parser;
        private final byte[] body;
        private boolean version2;
        private boolean response;
        private boolean urlElicitation;
        private boolean declinedLink;
        private JsonSlice id = JsonSlice.ABSENT;
        private @Nullable String method;
        private @Nullable String name;
        private @Nullable String uri;
        private @Nullable String revision;
        private @Nullable JsonSlice arguments;
        private int argumentKeys;

        Pass(JsonParser parser, byte[] body) {
            this.body = body;
            this.parser = parser;
        }

        JsonRpcBody.Message message() throws IOException {
            int start = offset();
            object(MESSAGE_KEYS, key -> {
                switch (key) {
                    case "jsonrpc" -> version2 = "2.0".equals(string());
                    case "id" -> id = id();
                    case "method" -> method = method();
                    case "params" -> object(PARAMS_KEYS, this::parameter);
                    default -> response = true;
                }
            });
            if (!version2 || response == (method != null)) {
                throw invalid(
                        "A message must be an object with \"jsonrpc\": \"2.0\" and either a method, or a result or an"
                                + " error.");
            }
            return new JsonRpcBody.Message(
                    id,
                    method,
                    method != null && method.startsWith("resources/") ? uri : name,
                    revision,
                    urlElicitation,
                    declinedLink,
                    new JsonSlice(body, start, offset() + 1),
                    argumentKeys == 1 ? arguments : null);
        }

        private void parameter(String key) throws IOException {
            switch (key) {
                case "name" -> name = string();
                case "uri" -> uri = string();
                case "capabilities" -> capabilities();
                case "inputResponses" ->
                    within(
                            ConnectRequiredException.KEY,
                            link -> within("action", action -> declinedLink = !"accept".equals(string())));
                default ->
                    object(META_KEYS, meta -> {
                        if (meta.equals(META_KEYS.get(0))) {
                            revision = string();
                        } else {
                            capabilities();
                        }
                    });
            }
        }

        private void capabilities() throws IOException {
            within(
                    "elicitation",
                    elicitation -> within("url", url -> urlElicitation = parser.hasToken(JsonToken.START_OBJECT)));
        }

        private void within(String key, ValueReader reader) throws IOException {
            object(List.of(key), reader);
        }

        /** Hands the wanted keys of an object to the reader, and skips all else. Any other value is left to the caller to skip. */
        private void object(List<String> wanted, ValueReader reader) throws IOException {
            if (!parser.hasToken(JsonToken.START_OBJECT)) {
                return;
            }
            int seen = 0;
            for (String key = parser.nextFieldName(); key != null; key = parser.nextFieldName()) {
                parser.nextToken();
                for (int i = 0; i < wanted.size(); i++) {
                    if (isSpelled(wanted.get(i), key)) {
                        if (!wanted.get(i).equals(key) || (seen & (1 << i)) != 0) {
                            throw invalid("The key \"" + wanted.get(i)
                                    + "\" is repeated, or written in another letter case.");
                        }
                        seen |= 1 << i;
                        reader.read(key);
                    }
                }
                if (wanted.equals(PARAMS_KEYS) && isSpelled(ARGUMENTS, key)) {
                    noteArguments(key);
                }
                parser.skipChildren();
            }
        }

        /** Only a rule needs them, and only it refuses a second spelling of their key. */
        private void noteArguments(String key) throws IOException {
            argumentKeys++;
            if (key.equals(ARGUMENTS) && parser.hasToken(JsonToken.START_OBJECT)) {
                int start = offset();
                parser.skipChildren();
                arguments = new JsonSlice(body, start, offset() + 1);
            }
        }

        /** In any letter case. The usual one is much quicker to tell. */
        private static boolean isSpelled(String wanted, String key) {
            return wanted.length() == key.length() && (wanted.equals(key) || wanted.equalsIgnoreCase(key));
        }

        private @Nullable String string() throws IOException {
            return parser.hasToken(JsonToken.VALUE_STRING) ? parser.getText() : null;
        }

        private String method() throws IOException {
            String text = string();
            if (text == null) {
                throw invalid("The method must be a string.");
            }
            if (GUARDED_METHODS.contains(text)) {
                return text;
            }
            if (text.indexOf('\0') >= 0) {
                throw invalid("The method has the control character NUL, at which some servers end it.");
            }
            if (GUARDED_METHODS.stream().anyMatch(text.strip()::equalsIgnoreCase)) {
                throw invalid(
                        "The method is one of MCP's in another spelling. Write it in lower case, without spaces.");
            }
            return text;
        }

        private int offset() {
            return (int) parser.currentTokenLocation().getByteOffset();
        }

        private JsonSlice id() throws IOException {
            return switch (parser.currentToken()) {
                case VALUE_STRING -> JsonSlice.of(parser.getText());
                case VALUE_NUMBER_INT, VALUE_NUMBER_FLOAT, VALUE_NULL ->
                    new JsonSlice(body, offset(), offset() + parser.getTextLength());
                default -> throw invalid("The id must be a string or a number.");
            };
        }
    }
}
