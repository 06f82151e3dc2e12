package dev.keyway.proxy.jsonrpc;

import dev.keyway.common.SafeText;
import java.util.List;
import java.util.function.UnaryOperator;

/** Makes and reads JSON-RPC messages. */
public final class JsonRpc {
    public static final String META = "_meta";

    private static final JsonSlice MESSAGE = JsonSlice.OBJECT.with("jsonrpc", "2.0");

    private JsonRpc() {}

    public static JsonSlice notification(String method, JsonSlice params) {
        return MESSAGE.with("method", method).with("params", params);
    }

    public static JsonSlice request(JsonSlice id, String method, JsonSlice params) {
        return notification(method, params).with("id", id);
    }

    public static JsonSlice result(JsonSlice id, JsonSlice result) {
        return MESSAGE.with("id", id).with("result", result);
    }

    public static JsonSlice error(JsonSlice id, int code, String message, JsonSlice data) {
        return MESSAGE.with("id", id)
                .with(
                        "error",
                        JsonSlice.OBJECT
                                .with("code", JsonSlice.of(code))
                                .with("message", message)
                                .with("data", data));
    }

    public static JsonSlice error(JsonSlice id, int code, String message) {
        return error(id, code, message, JsonSlice.ABSENT);
    }

    /** A tool's result that is one piece of text. */
    public static JsonSlice toolResult(String text) {
        return JsonSlice.OBJECT.with(
                "content",
                JsonSlice.of(List.of(JsonSlice.OBJECT.with("type", "text").with("text", text))));
    }

    /** Empty text for a response. */
    public static String method(JsonSlice message) {
        return message.get("method").textOrJson();
    }

    public static JsonSlice params(JsonSlice message) {
        return message.get("params");
    }

    public static JsonSlice editParams(JsonSlice message, UnaryOperator<JsonSlice> change) {
        return message.edit("params", change);
    }

    /** Changes the {@code _meta} of a request or notification. */
    public static JsonSlice editMeta(JsonSlice message, UnaryOperator<JsonSlice> change) {
        return editParams(message, params -> params.edit(META, change));
    }

    public static boolean isRequest(JsonSlice message) {
        return message.has("method") && message.has("id");
    }

    public static boolean isResponse(JsonSlice message) {
        return !message.has("method") && (message.has("result") || message.has("error"));
    }

    /** Zero unless the message is an error. */
    public static int errorCode(JsonSlice message) {
        String code = message.get("error").get("code").textOrJson();
        return !code.isEmpty() && code.matches("-?\\d{1,9}") ? Integer.parseInt(code) : 0;
    }

    /** An error's text, fit to quote. */
    public static String errorText(JsonSlice message) {
        return SafeText.singleLine(message.get("error").get("message").textOrJson(), 200);
    }
}
