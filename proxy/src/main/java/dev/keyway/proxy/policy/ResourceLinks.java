package dev.keyway.proxy.policy;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.rpc.Kind;
import dev.keyway.proxy.rpc.Raw;

/** Gives the resources that a result mentions the URIs under which an aggregate route serves them. */
final class ResourceLinks {
    private final View view;
    private final Connection connection;

    private ResourceLinks(View view, Connection connection) {
        this.view = view;
        this.connection = connection;
    }

    static Raw qualify(View view, Connection connection, Raw message) {
        ResourceLinks links = new ResourceLinks(view, connection);
        return message.edit(
                "result",
                result -> result.edit("contents", contents -> contents.editItems(links::resource))
                        .edit("content", blocks -> blocks.editItems(links::block))
                        .edit("messages", messages -> messages.editItems(one -> one.edit("content", links::block))));
    }

    /** A link to the web is one that the client opens itself. */
    private Raw block(Raw block) {
        return switch (block.get("type").plain()) {
            case "resource" -> block.edit("resource", this::resource);
            case "resource_link" -> block.get("uri").plain().matches("(?is)https?://.*") ? block : resource(block);
            default -> block;
        };
    }

    private Raw resource(Raw resource) {
        String uri = resource.get("uri").text();
        return uri == null ? resource : resource.with("uri", view.show(Kind.RESOURCE, new View.Item(connection, uri)));
    }
}
