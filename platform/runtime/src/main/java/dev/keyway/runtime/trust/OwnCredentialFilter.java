package dev.keyway.runtime.trust;

import dev.keyway.contracts.Callers;
import dev.keyway.contracts.InternalHeaders;
import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.Self;
import dev.keyway.runtime.metrics.Traces;
import dev.keyway.runtime.web.Requests;
import io.micronaut.http.MutableHttpRequest;
import io.micronaut.http.annotation.ClientFilter;
import io.micronaut.http.annotation.RequestFilter;
import io.micronaut.http.context.ServerRequestContext;
import java.util.List;

/** Puts this service's credential, and the request being served, on calls to the other services only. */
@ClientFilter(
        serviceId = {
            Callers.AUTH_SERVER,
            Callers.UPSTREAM_CONNECTOR,
            Callers.TOKEN_VAULT,
            Callers.ADMIN_API,
            Callers.AUDIT_SERVICE,
            Callers.PROXY
        })
final class OwnCredentialFilter {
    private final Self self;

    OwnCredentialFilter(Self self) {
        this.self = self;
    }

    @RequestFilter
    void identify(MutableHttpRequest<?> call) {
        call.header(InternalHeaders.SERVICE, self.credential().reveal());
        // What the proxy serves comes from outside, and its headers prove nothing.
        if (self.service() != Service.PROXY) {
            ServerRequestContext.currentRequest().ifPresent(served -> {
                for (String name : List.of(
                        InternalHeaders.REQUEST_ID,
                        InternalHeaders.SOURCE_ADDRESS,
                        InternalHeaders.ORIGIN,
                        InternalHeaders.ACTOR,
                        InternalHeaders.OWN_BEHALF,
                        Traces.HEADER)) {
                    Requests.noted(served, name)
                            .ifPresent(value -> call.getHeaders().set(name, value));
                }
            });
        }
    }
}
