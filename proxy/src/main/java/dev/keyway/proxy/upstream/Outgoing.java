package dev.keyway.proxy.upstream;

import dev.keyway.proxy.rpc.HeaderValues;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.MediaType;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import java.net.URI;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/** A request to an upstream, without its credential. The URL is null for the connection's own. */
@SuppressWarnings("ArrayRecordComponent") // requests are never compared, and the body is not worth a copy
public record Outgoing(
        RpcFault.Stage stage, HttpMethod method, @Nullable URI url, Consumer<HttpHeaders> headers, byte[] body) {
    public static Outgoing post(RpcFault.Stage stage, Map<String, String> headers, Raw message) {
        return new Outgoing(
                stage,
                HttpMethod.POST,
                null,
                all -> {
                    headers.forEach(all::set);
                    all.set(HttpHeaderNames.CONTENT_TYPE, MediaType.APPLICATION_JSON);
                    all.set(HttpHeaderNames.ACCEPT, MediaType.APPLICATION_JSON + ", " + MediaType.TEXT_EVENT_STREAM);
                },
                message.bytes());
    }

    /** A GET for an event stream, or a DELETE. */
    public static Outgoing empty(RpcFault.Stage stage, HttpMethod method, Map<String, String> headers) {
        return new Outgoing(
                stage,
                method,
                null,
                all -> {
                    headers.forEach(all::set);
                    all.set(HttpHeaderNames.ACCEPT, MediaType.TEXT_EVENT_STREAM);
                },
                new byte[0]);
    }

    /** A request of 2026-07-28, whose headers repeat parts of its body. */
    public static Outgoing stateless(RpcFault.Stage stage, Map<String, String> others, Raw request) {
        Map<String, String> headers = new HashMap<>(others);
        headers.put(Mcp.REVISION_HEADER, Mcp.STATELESS);
        headers.put(Mcp.METHOD_HEADER, HeaderValues.encode(Rpc.method(request)));
        Optional.ofNullable(Mcp.nameIn(request))
                .ifPresent(name -> headers.put(Mcp.NAME_HEADER, HeaderValues.encode(name)));
        return post(stage, headers, Rpc.editMeta(request, meta -> meta.with(Mcp.REVISION, Mcp.STATELESS)));
    }

    public Outgoing to(URI other) {
        return new Outgoing(stage, method, other, headers, body);
    }
}
