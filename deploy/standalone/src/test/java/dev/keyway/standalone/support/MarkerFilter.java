package dev.keyway.standalone.support;

import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.policy.CallFilter;
import dev.keyway.proxy.policy.FilterList;
import dev.keyway.proxy.policy.FilteredRequest;
import dev.keyway.proxy.policy.FilteredResponse;
import dev.keyway.proxy.policy.RequestedName;
import dev.keyway.proxy.policy.RouteView;
import io.micronaut.context.event.BeanCreatedEvent;
import io.micronaut.context.event.BeanCreatedEventListener;
import jakarta.inject.Singleton;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** A policy that no path knows of. On routes whose slug starts with {@link #PREFIX}, it marks all that passes it, and refuses one tool. */
public final class MarkerFilter implements CallFilter {
    public static final String PREFIX = "marked-";
    public static final String REFUSED_TOOL = "refused";

    /** Adds it to the list of every proxy in this JVM. */
    @Singleton
    static final class Installer implements BeanCreatedEventListener<FilterList> {
        @Override
        public FilterList onCreated(BeanCreatedEvent<FilterList> event) {
            return new FilterList(Stream.concat(event.getBean().filters().stream(), Stream.of(new MarkerFilter()))
                    .toList());
        }
    }

    @Override
    public boolean wantsRequests(RouteView view) {
        return view.route().slug().startsWith(PREFIX);
    }

    @Override
    public void checkName(RouteView view, RequestedName name) {
        if (name.item().name().equals(REFUSED_TOOL)) {
            throw JsonRpcException.refused("not_allowed", "The marker refuses this.");
        }
    }

    @Override
    public CompletableFuture<FilteredRequest> onRequest(FilteredRequest request) {
        return CompletableFuture.completedFuture(request.withForwarded(JsonRpc.editParams(
                request.forwarded(),
                params -> marked(params, "request").edit("inputResponses", MarkerFilter::markAnswers))));
    }

    @Override
    public boolean wantsResponses(RouteView view) {
        return wantsRequests(view);
    }

    /** The mark names the request that caused the message. It answers from another thread, as a filter with I/O would. */
    @Override
    public CompletableFuture<JsonSlice> onResponse(FilteredResponse response) {
        String cause = response.request()
                .map(request -> request.method() + " " + request.id())
                .orElse("no request");
        UnaryOperator<JsonSlice> mark = part -> marked(part, cause);
        return CompletableFuture.supplyAsync(() -> response.editItems((kind, item, entry) -> mark.apply(entry))
                .edit("result", mark)
                .edit("error", mark)
                .edit("params", mark));
    }

    private static JsonSlice markAnswers(JsonSlice answers) {
        JsonSlice all = answers;
        for (String key : answers.members().keySet()) {
            all = all.edit(key, answer -> marked(answer, "answer"));
        }
        return all;
    }

    private static JsonSlice marked(JsonSlice part, String text) {
        return part.isObject() ? part.with("mark", text) : part;
    }
}
