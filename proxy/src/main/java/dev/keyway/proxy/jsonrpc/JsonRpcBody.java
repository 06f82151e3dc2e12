package dev.keyway.proxy.jsonrpc;

import io.micronaut.core.annotation.Nullable;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** What the proxy needs to know of a request body: one JSON-RPC message, or a batch of them. */
public record JsonRpcBody(List<Message> messages, boolean batch) {
    /** A GET or DELETE has no body. */
    public static final JsonRpcBody NONE = new JsonRpcBody(List.of(), false);

    /**
     * One message.
     *
     * @param id absent in a notification
     * @param method null for a response
     * @param name the tool's or prompt's name, or the resource's URI
     * @param revision the protocol revision that the message itself names, as it does from 2026-07-28
     * @param urlElicitation whether it declares that the client can open a link
     * @param declinedLink whether it answers Keyway's connect link with anything but "accept"
     * @param raw all of it, not yet taken apart
     * @param scannedArguments set if the scanner has found them, as one object under a key that stands once
     */
    public record Message(
            JsonSlice id,
            @Nullable String method,
            @Nullable String name,
            @Nullable String revision,
            boolean urlElicitation,
            boolean declinedLink,
            JsonSlice raw,
            @Nullable JsonSlice scannedArguments) {
        /** What an error answers when there is no request. */
        public static final Message NONE =
                new Message(JsonSlice.NULL, null, null, null, false, false, JsonSlice.ABSENT, null);

        public Message with(JsonSlice other) {
            return new Message(id, method, name, revision, urlElicitation, declinedLink, other, null);
        }

        /** The same call of another tool. */
        public Message named(String tool) {
            return new Message(
                    id,
                    method,
                    tool,
                    revision,
                    urlElicitation,
                    declinedLink,
                    JsonRpc.editParams(raw, params -> params.with("name", tool)),
                    scannedArguments);
        }

        /** Throws {@link JsonSlice.Malformed} if an upstream could take others. */
        public JsonSlice arguments() {
            return scannedArguments != null
                    ? scannedArguments
                    : JsonRpc.params(raw).get("arguments");
        }

        public boolean isRequest() {
            return id.isPresent() && method != null;
        }

        public boolean is(String otherMethod) {
            return otherMethod.equals(method);
        }
    }

    public Optional<Message> single() {
        return batch || messages.isEmpty() ? Optional.empty() : Optional.of(messages.get(0));
    }

    public boolean is(String method) {
        return !batch && !messages.isEmpty() && messages.get(0).is(method);
    }

    public static JsonRpcBody of(Message message) {
        return new JsonRpcBody(List.of(message), false);
    }

    public boolean holds(String method) {
        for (Message message : messages) {
            if (message.is(method)) {
                return true;
            }
        }
        return false;
    }

    /** Lists come in the replies to list requests and on a GET that resumes one. Updates of resources come on streams that listen. */
    public boolean mayBeAnsweredWithLists() {
        return batch
                || messages.isEmpty()
                || is(McpProtocol.LISTEN)
                || ItemKind.listedBy(messages.get(0).method()).isPresent();
    }

    public List<Message> requests() {
        return messages.size() == 1 && messages.get(0).isRequest()
                ? messages
                : messages.stream().filter(Message::isRequest).toList();
    }

    /** One response for each request, in the envelope's own form; if it has none, a single one with a null id. */
    public JsonSlice answer(Function<Message, JsonSlice> response) {
        List<JsonSlice> responses = requests().stream().map(response).toList();
        if (responses.isEmpty()) {
            return response.apply(Message.NONE);
        }
        return batch ? JsonSlice.of(responses) : responses.get(0);
    }
}
