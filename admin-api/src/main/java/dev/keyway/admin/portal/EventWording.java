package dev.keyway.admin.portal;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import java.util.stream.Stream;

/**
 * The sentence for each type of event, as a pattern for {@link EventLine}. A word in braces is a field. A stretch in square brackets is
 * left out if the event lacks its field. No text of the event ever becomes part of a pattern.
 */
final class EventWording {
    private static final String WHERE = "[ on {connection}][ using {client}]";
    private static final String ACCOUNT = "{connection} account[ of {subject}]";
    private static final String OTHER = "{actor} caused the event {type}[ about {subject}]" + WHERE;

    private EventWording() {}

    /** A newer replica may write a type that this one does not know. */
    static String of(CloudEvent event) {
        return Stream.of(EventType.values())
                .filter(type -> type.type().equals(event.type()))
                .findFirst()
                .map(type -> of(type, event.data()))
                .orElse(OTHER);
    }

    private static String of(EventType type, EventData data) {
        return switch (type) {
            case CLIENT_REGISTERED -> "{actor} registered the client {client}";
            case CLIENT_CHANGED -> "{actor} changed the client {client}";
            case CLIENT_DELETED -> "{actor} deleted the client {client}";
            case CLIENT_SUSPENDED -> "{actor} suspended the client {client}";
            case CLIENT_UNSUSPENDED -> "{actor} lifted the suspension of the client {client}";
            case LOGIN_SUCCEEDED -> "{subject} signed in";
            case LOGIN_FAILED -> "{subject} could not sign in";
            case LOGIN_STEPPED_UP -> "{subject} signed in again[, as the rule {rule} asks]";
            case SESSION_ENDED -> "{actor} ended a browser session[ for {subject}]";
            case SUBJECT_REMOVED -> "{actor} offboarded {subject}";
            case SUBJECT_SUSPENDED -> "{actor} suspended {subject}";
            case SUBJECT_UNSUSPENDED -> "{actor} lifted the suspension for {subject}";
            case CONSENT_GRANTED -> "{subject} allowed {client} to use the route {route}";
            case CONSENT_DENIED -> "{subject} did not allow {client} to use the route {route}";
            case CONSENT_REVOKED -> "{actor} withdrew the consent that {subject} gave {client}[ on the route {route}]";
            case TOKEN_ISSUED ->
                "personal_token".equals(data.reason())
                        ? "{subject} made a personal token for the route {route}"
                        : "{client} got a token for {subject} on the route {route}";
            case TOKEN_REFRESHED -> "{client} refreshed its token for {subject} on the route {route}";
            case TOKEN_REVOKED -> "{client} gave up a token for {subject} on the route {route}";
            case TOKEN_REUSE_DETECTED -> "A code or refresh token that {client} held for {subject} was used again";
            case GRANT_REVOKED -> "{actor} ended the access that {client} had for {subject} on the route {route}";
            case UPSTREAM_REGISTERED -> "Keyway registered at the provider of {connection}";
            case UPSTREAM_UNREGISTERED -> "Keyway deleted its registration at the provider of {connection}";
            case CREDENTIAL_CONNECTED ->
                data.subject() == null
                        ? "{actor} connected the shared {connection} account"
                        : "{subject} connected an account at {connection}";
            case CREDENTIAL_CONNECT_FAILED -> "{actor} could not connect an account at {connection}";
            case CREDENTIAL_REFRESHED -> "{actor} refreshed the " + ACCOUNT;
            case CREDENTIAL_ROTATED -> "The provider rotated the refresh token of the " + ACCOUNT;
            case CREDENTIAL_REFRESH_FAILED -> "Keyway could not refresh the " + ACCOUNT;
            case CREDENTIAL_REVOKED -> "Keyway lost access to the " + ACCOUNT;
            case CREDENTIAL_DELETED -> "{actor} disconnected the " + ACCOUNT;
            case CATALOG_CHANGED -> "{actor} " + edit(data) + " " + entry(data);
            case CONNECTION_SUSPENDED -> "{actor} suspended the connection {connection}";
            case CONNECTION_UNSUSPENDED -> "{actor} lifted the suspension of the connection {connection}";
            case ROUTE_SUSPENDED -> "{actor} suspended the route {route}";
            case ROUTE_UNSUSPENDED -> "{actor} lifted the suspension of the route {route}";
            case TOOL_CHANGED ->
                "new".equals(data.reason())
                        ? "The connection {connection} listed the new tool {tool}"
                        : "The connection {connection} changed its definition of {tool}";
            case TOOL_APPROVED -> "{actor} approved a definition of {tool} on {connection}";
            case TOOL_FORGOTTEN -> "{actor} removed a definition of {tool} on {connection}";
            case APPROVAL_REQUESTED ->
                "{subject} asked for approval to call {tool} on {connection}[ under the rule {rule}]";
            case APPROVAL_GRANTED -> "{actor} approved a call by {subject} to {tool} on {connection}";
            case APPROVAL_DENIED ->
                "withdrawn".equals(data.reason())
                        ? "{subject} withdrew a request to call {tool} on {connection}"
                        : "{actor} turned down a call by {subject} to {tool} on {connection}";
            case KEY_ROTATED -> data.reason() == null ? "{actor} added a data key" : "{actor} rotated the signing keys";
            case KEY_RETIRED -> "{actor} destroyed an old data key";
            case CALL_COMPLETED -> "{subject} " + request(data).done() + where(data);
            case CALL_DENIED ->
                "{subject} tried to " + request(data).tried() + where(data) + "[, but the rule {rule} stopped it]";
            case RULE_MATCHED ->
                "The rule {rule}, which only logs, matched a call by {subject}[ to {tool}]" + where(data);
            default -> OTHER;
        };
    }

    private record Request(String done, String tried) {}

    private static Request request(EventData data) {
        EventData.Call call = data.call();
        return switch (call == null ? "" : requireNonNullElse(call.method(), call.httpMethod())) {
            case "tools/call" -> new Request("called {tool}", "call {tool}");
            case "prompts/get" -> new Request("got the prompt {name}", "get the prompt {name}");
            case "resources/read" -> new Request("read {name}", "read {name}");
            case "tools/list" -> new Request("listed the tools", "list the tools");
            case "initialize" -> new Request("started a session", "start a session");
            case "batch" -> new Request("sent a batch of requests", "send a batch of requests");
            case "GET" -> new Request("listened for messages", "listen for messages");
            case "DELETE" -> new Request("ended a session", "end a session");
            case "POST", "" -> new Request("sent a message", "send a message");
            default -> new Request("sent {method}", "send {method}");
        };
    }

    private static String where(EventData data) {
        String connection = data.connection();
        if (connection == null) {
            return "[ on the route {route}][ using {client}]";
        }
        // On an aggregate, the tool's name says the connection already.
        String tool = data.calledTool();
        return tool != null && tool.startsWith(Route.qualify(connection, "")) ? "[ using {client}]" : WHERE;
    }

    private static String edit(EventData data) {
        return switch (requireNonNullElse(data.reason(), "")) {
            case "created" -> "added";
            case "deleted" -> "deleted";
            case "client_reset" -> "reset the OAuth client of";
            default -> "changed";
        };
    }

    private static String entry(EventData data) {
        if (data.rule() != null) {
            return "the rule {rule}";
        }
        if (data.persona() != null) {
            return "the persona {persona}";
        }
        return data.route() != null
                ? "the route {route}"
                : data.connection() != null ? "the connection {connection}" : "the catalog";
    }
}
