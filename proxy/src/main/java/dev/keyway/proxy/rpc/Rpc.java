package dev.keyway.proxy.rpc;

import dev.keyway.runtime.Texts;
import java.util.List;
import java.util.function.UnaryOperator;

/** Makes and reads JSON-RPC messages. */
public final class Rpc {
    public static final String META = "_meta";

    private static final Raw MESSAGE = Raw.OBJECT.with("jsonrpc", "2.0");

    private Rpc() {}

    public static Raw notification(String method, Raw params) {
        return MESSAGE.with("method", method).with("params", params);
    }

    public static Raw request(Raw id, String method, Raw params) {
        return notification(method, params).with("id", id);
    }

    public static Raw result(Raw id, Raw result) {
        return MESSAGE.with("id", id).with("result", result);
    }

    public static Raw error(Raw id, int code, String message, Raw data) {
        return MESSAGE.with("id", id)
                .with(
                        "error",
                        Raw.OBJECT
                                .with("code", Raw.of(code))
                                .with("message", message)
                                .with("data", data));
    }

    public static Raw error(Raw id, int code, String message) {
        return error(id, code, message, Raw.ABSENT);
    }

    /** A tool's result that is one piece of text. */
    public static Raw toolResult(String text) {
        return Raw.OBJECT.with(
                "content", Raw.of(List.of(Raw.OBJECT.with("type", "text").with("text", text))));
    }

    /** Empty text for a response. */
    public static String method(Raw message) {
        return message.get("method").plain();
    }

    public static Raw params(Raw message) {
        return message.get("params");
    }

    public static Raw editParams(Raw message, UnaryOperator<Raw> change) {
        return message.edit("params", change);
    }

    /** Changes the {@code _meta} of a request or notification. */
    public static Raw editMeta(Raw message, UnaryOperator<Raw> change) {
        return editParams(message, params -> params.edit(META, change));
    }

    public static boolean isRequest(Raw message) {
        return message.has("method") && message.has("id");
    }

    public static boolean isResponse(Raw message) {
        return !message.has("method") && (message.has("result") || message.has("error"));
    }

    /** Zero unless the message is an error. */
    public static int errorCode(Raw message) {
        String code = message.get("error").get("code").plain();
        return !code.isEmpty() && code.matches("-?\\d{1,9}") ? Integer.parseInt(code) : 0;
    }

    /** An error's text, fit to quote. */
    public static String errorText(Raw message) {
        return Texts.line(message.get("error").get("message").plain(), 200);
    }
}
