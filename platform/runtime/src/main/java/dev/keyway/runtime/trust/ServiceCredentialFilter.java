package dev.keyway.runtime.trust;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.InternalHeaders;
import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.ServiceIdentity;
import dev.keyway.runtime.metrics.Tracing;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.http.MutableHttpRequest;
import io.micronaut.http.annotation.ClientFilter;
import io.micronaut.http.annotation.RequestFilter;
import io.micronaut.http.context.ServerRequestContext;
import java.util.List;

/** Puts this service's credential, and the request being served, on calls to the other services only. */
@ClientFilter(
        serviceId = {
            CallerRoles.AUTH_SERVER,
            CallerRoles.UPSTREAM_CONNECTOR,
            CallerRoles.TOKEN_VAULT,
            CallerRoles.ADMIN_API,
            CallerRoles.AUDIT_SERVICE,
            CallerRoles.PROXY
        })
final class ServiceCredentialFilter {
    private final ServiceIdentity self;

    ServiceCredentialFilter(ServiceIdentity self) {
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
                        Tracing.HEADER)) {
                    RequestReader.noted(served, name)
                            .ifPresent(value -> call.getHeaders().set(name, value));
                }
            });
        }
    }
}
