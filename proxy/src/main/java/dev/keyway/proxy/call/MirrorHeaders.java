package dev.keyway.proxy.call;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.proxy.jsonrpc.HeaderValueCodec;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.server.InboundExchange;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.netty.handler.codec.http.HttpHeaderNames;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** The headers that describe a POST's body must not let the upstream read it otherwise than the proxy did. */
public final class MirrorHeaders {

    private static final Pattern JSON = Pattern.compile("(?i)application/json *(; *charset=\"?utf-?8\"? *)?;?");

    private MirrorHeaders() {}

    public static void requirePlainJson(InboundExchange inbound) {
        List<String> types = inbound.request().headers().getAll(HttpHeaderNames.CONTENT_TYPE);
        boolean json = types.size() == 1
                && (types.get(0).equals(MediaType.APPLICATION_JSON)
                        || JSON.matcher(types.get(0)).matches());
        if (!json
                || !"identity"
                        .equalsIgnoreCase(
                                requireNonNullElse(inbound.header(HttpHeaderNames.CONTENT_ENCODING), "identity"))) {
            throw JsonRpcException.invalid(
                    HttpStatus.UNSUPPORTED_MEDIA_TYPE,
                    "invalid_request",
                    "Send the body as application/json, in UTF-8 and not compressed.");
        }
    }

    /** MCP 2026-07-28, "Server Validation". Whether a header may be missing depends on the revision, and on a relayed call is the upstream's to say. */
    public static void requireMatch(InboundExchange inbound, JsonRpcBody envelope) {
        Optional<JsonRpcBody.Message> message = envelope.single();
        require(inbound, McpProtocol.METHOD_HEADER, message.map(JsonRpcBody.Message::method));
        if (envelope.batch() || message.map(JsonRpcBody.Message::name).isPresent()) {
            require(inbound, McpProtocol.NAME_HEADER, message.map(JsonRpcBody.Message::name));
        }
        if (message.map(JsonRpcBody.Message::revision).isPresent()) {
            require(inbound, McpProtocol.REVISION_HEADER, message.map(JsonRpcBody.Message::revision));
        }
    }

    /** For a request of 2026-07-28 that Keyway serves itself. */
    public static void requirePresent(InboundExchange inbound, JsonRpcBody.Message request) {
        for (String header : List.of(McpProtocol.REVISION_HEADER, McpProtocol.METHOD_HEADER, McpProtocol.NAME_HEADER)) {
            if (inbound.header(header) == null
                    && (!header.equals(McpProtocol.NAME_HEADER) || McpProtocol.TAKE_INPUT.contains(request.method()))) {
                throw JsonRpcException.mismatch(header);
            }
        }
    }

    private static void require(InboundExchange inbound, String header, Optional<String> inBody) {
        if (!inbound.allOf(
                header,
                value -> inBody.isPresent() && HeaderValueCodec.decode(value).equals(inBody))) {
            throw JsonRpcException.mismatch(header);
        }
    }
}
