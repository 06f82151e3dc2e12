package dev.keyway.proxy.jsonrpc;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.connector.ConnectReason;
import dev.keyway.contracts.connector.UpstreamAccess;
import java.net.URI;

/** An upstream must be connected first. */
public final class ConnectRequiredException extends CallRefusal {
    static final String KEY = "dev.keyway/connect";

    private final Connection connection;
    private final UpstreamAccess.ConnectRequired required;

    public ConnectRequiredException(Connection connection, UpstreamAccess.ConnectRequired required) {
        super(KEY, required.link());
        this.connection = connection;
        this.required = required;
    }

    @Override
    public String reason() {
        return required.state().word();
    }

    public boolean wasConnected() {
        return required.state() == ConnectReason.RECONSENT_REQUIRED;
    }

    @Override
    boolean isDoneWithLink(JsonRpcBody.Message message) {
        return message.declinedLink();
    }

    @Override
    JsonSlice details(Route route) {
        URI link = required.link();
        return JsonSlice.OBJECT
                .with("state", reason())
                .with("upstreamServerId", connection.name())
                .with("operationId", route.slug())
                .with(
                        "authProfileId",
                        connection.name() + ":" + connection.mode().word())
                .with("authUrl", link == null ? JsonSlice.ABSENT : JsonSlice.of(link.toString()))
                .with("nextAction", link == null ? "contact_admin" : "redirect");
    }

    @Override
    String text() {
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
