package dev.keyway.proxy.mcp;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.proxy.http.Inbound;
import dev.keyway.proxy.rpc.Envelope;
import dev.keyway.proxy.rpc.HeaderValues;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.RpcFault;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.netty.handler.codec.http.HttpHeaderNames;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** The headers that describe a POST's body must not let the upstream read it otherwise than the proxy did. */
final class MessageHeaders {

    private static final Pattern JSON = Pattern.compile("(?i)application/json *(; *charset=\"?utf-?8\"? *)?;?");

    private MessageHeaders() {}

    static void requirePlainJson(Inbound inbound) {
        List<String> types = inbound.request().headers().getAll(HttpHeaderNames.CONTENT_TYPE);
        boolean json = types.size() == 1
                && (types.get(0).equals(MediaType.APPLICATION_JSON)
                        || JSON.matcher(types.get(0)).matches());
        if (!json
                || !"identity"
                        .equalsIgnoreCase(
                                requireNonNullElse(inbound.header(HttpHeaderNames.CONTENT_ENCODING), "identity"))) {
            throw RpcFault.invalid(
                    HttpStatus.UNSUPPORTED_MEDIA_TYPE,
                    "invalid_request",
                    "Send the body as application/json, in UTF-8 and not compressed.");
        }
    }

    /** MCP 2026-07-28, "Server Validation". Whether a header may be missing depends on the revision, and on a relayed call is the upstream's to say. */
    static void requireMatch(Inbound inbound, Envelope envelope) {
        Optional<Envelope.Message> message = envelope.single();
        require(inbound, Mcp.METHOD_HEADER, message.map(Envelope.Message::method));
        if (envelope.batch() || message.map(Envelope.Message::name).isPresent()) {
            require(inbound, Mcp.NAME_HEADER, message.map(Envelope.Message::name));
        }
        if (message.map(Envelope.Message::revision).isPresent()) {
            require(inbound, Mcp.REVISION_HEADER, message.map(Envelope.Message::revision));
        }
    }

    /** For a request of 2026-07-28 that Keyway serves itself. */
    static void requirePresent(Inbound inbound, Envelope.Message request) {
        for (String header : List.of(Mcp.REVISION_HEADER, Mcp.METHOD_HEADER, Mcp.NAME_HEADER)) {
            if (inbound.header(header) == null
                    && (!header.equals(Mcp.NAME_HEADER) || Mcp.TAKE_INPUT.contains(request.method()))) {
                throw RpcFault.mismatch(header);
            }
        }
    }

    private static void require(Inbound inbound, String header, Optional<String> inBody) {
        if (!inbound.allOf(
                header,
                value -> inBody.isPresent() && HeaderValues.decode(value).equals(inBody))) {
            throw RpcFault.mismatch(header);
        }
    }
}
