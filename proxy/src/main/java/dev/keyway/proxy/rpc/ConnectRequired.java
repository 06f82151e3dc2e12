package dev.keyway.proxy.rpc;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.connector.Access;
import java.net.URI;
import java.util.List;
import java.util.UUID;

/** An upstream must be connected first. This tells a client so, in the best form that the client understands. */
public final class ConnectRequired extends RuntimeException {
    static final String KEY = "dev.keyway/connect";

    /** What is known of the client besides the message itself. */
    public record Client(boolean stateless, boolean urlElicitation) {}

    private final Connection connection;
    private final Access.ConnectRequired required;

    public ConnectRequired(Connection connection, Access.ConnectRequired required) {
        super(null, null, false, false);
        this.connection = connection;
        this.required = required;
    }

    public String reason() {
        return required.state().word();
    }

    public Raw response(Envelope.Message message, Client client, Route route) {
        boolean opensLinks = required.link() != null
                && (message.urlElicitation() || client.urlElicitation())
                && !message.declinedLink();
        Raw link = Raw.OBJECT
                .with("mode", "url")
                .with("url", String.valueOf(required.link()))
                .with("message", text());
        if (client.stateless() && opensLinks && Mcp.TAKE_INPUT.stream().anyMatch(message::is)) {
            return Rpc.result(
                    message.id(),
                    Raw.OBJECT
                            .with("resultType", "input_required")
                            .with(
                                    "inputRequests",
                                    Raw.OBJECT.with(
                                            KEY,
                                            Raw.OBJECT
                                                    .with("method", "elicitation/create")
                                                    .with("params", link)))
                            .with(Rpc.META, Raw.OBJECT.with(KEY, details(route))));
        }
        if (!opensLinks && message.is(Mcp.CALL)) {
            return Rpc.result(
                    message.id(),
                    toolResult(route)
                            .with("isError", Raw.TRUE)
                            .with("resultType", client.stateless() ? Raw.of("complete") : Raw.ABSENT));
        }
        if (client.stateless()) {
            return Rpc.error(message.id(), RpcFault.CONNECT_REQUIRED, text(), details(route));
        }
        return Rpc.error(
                message.id(),
                RpcFault.URL_ELICITATION_REQUIRED,
                text(),
                details(route)
                        .with(
                                "elicitations",
                                required.link() == null
                                        ? Raw.ABSENT
                                        : Raw.of(List.of(link.with(
                                                "elicitationId",
                                                UUID.randomUUID().toString())))));
    }

    /** The link as text, with the details beside it. */
    public Raw toolResult(Route route) {
        return Rpc.toolResult(text()).with(Rpc.META, Raw.OBJECT.with(KEY, details(route)));
    }

    private Raw details(Route route) {
        URI link = required.link();
        return Raw.OBJECT
                .with("state", reason())
                .with("upstreamServerId", connection.name())
                .with("operationId", route.slug())
                .with(
                        "authProfileId",
                        connection.name() + ":" + connection.mode().word())
                .with("authUrl", link == null ? Raw.ABSENT : Raw.of(link.toString()))
                .with("nextAction", link == null ? "contact_admin" : "redirect");
    }

    private String text() {
        String name = connection.name();
        return switch (required.state()) {
            case AUTHENTICATING -> "Connect your " + name + " account, then try again: " + required.link();
            case RECONSENT_REQUIRED ->
                "Your access to " + name + " has ended or is not enough for this. Connect it again, then try again: "
                        + required.link();
            case ADMIN_CONNECT_REQUIRED ->
                "An administrator must connect " + name + " before this call can be made. Ask yours, then try again.";
        };
    }
}
