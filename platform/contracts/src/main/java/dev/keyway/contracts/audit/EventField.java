package dev.keyway.contracts.audit;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.contracts.LowerCaseEnum;
import dev.keyway.contracts.event.CallResult;
import dev.keyway.contracts.event.EventData;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/** The fields of an event's data that the history can be searched by. */
@Serdeable
public enum EventField implements LowerCaseEnum {
    CONNECTION,
    SUBJECT,
    CLIENT,
    ROUTE,
    GRANT,
    ACTOR,
    REQUEST_ID,
    TOOL,
    OUTCOME,
    RESULT,
    RULE,
    /** "true" for a message that only sets up a session or keeps it alive, and that went well; "false" for any other event. */
    HANDSHAKE;

    /** The first fields, which have a column. The hash chain covers these columns, so the list can never change. */
    public static final List<EventField> COLUMNS =
            List.of(CONNECTION, SUBJECT, CLIENT, ROUTE, GRANT, ACTOR, REQUEST_ID);

    /** Notifications count too. */
    public static final Set<String> HANDSHAKE_METHODS = Set.of(
            "initialize",
            "server/discover",
            "ping",
            "tools/list",
            "prompts/list",
            "resources/list",
            "resources/templates/list",
            "logging/setLevel",
            "subscriptions/listen");

    public @Nullable String of(EventData data) {
        EventData.Call call = data.call();
        return switch (this) {
            case CONNECTION -> data.connection();
            case SUBJECT -> data.subject();
            case CLIENT -> data.client();
            case ROUTE -> data.route();
            case GRANT -> Objects.toString(data.grant(), null);
            case ACTOR -> data.actor();
            case REQUEST_ID -> data.requestId();
            case TOOL -> data.calledTool();
            case OUTCOME -> call == null ? null : call.outcome();
            case RESULT -> call == null ? null : call.result();
            case RULE -> data.rule();
            case HANDSHAKE -> Boolean.toString(call != null && isHandshake(call));
        };
    }

    /** A server that offers no stream for GET, or no DELETE, says so with 405. */
    private static boolean isHandshake(EventData.Call call) {
        String method = requireNonNullElse(call.method(), "");
        boolean bodiless = "GET".equals(call.httpMethod()) || "DELETE".equals(call.httpMethod());
        if (!bodiless && !HANDSHAKE_METHODS.contains(method) && !method.startsWith("notifications/")) {
            return false;
        }
        return (bodiless && call.status() == 405)
                || (("answered".equals(call.outcome()) || "client_left".equals(call.outcome()))
                        && !CallResult.RPC_ERROR.word().equals(call.result()));
    }
}
