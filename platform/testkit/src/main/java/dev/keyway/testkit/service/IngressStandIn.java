package dev.keyway.testkit.service;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.InternalHeaders;
import io.micronaut.context.annotation.Requires;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.MutableHttpHeaders;
import io.micronaut.security.authentication.Authentication;
import io.micronaut.security.filters.AuthenticationFetcher;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.UUID;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;

/** Stands in for the proxy: a request that no service has sent gets the public role, a request id and a source address. */
@Singleton
@Requires(property = ServiceUnderTest.ENABLED)
final class IngressStandIn implements AuthenticationFetcher<HttpRequest<?>> {
    @Override
    public Publisher<Authentication> fetchAuthentication(HttpRequest<?> request) {
        MutableHttpHeaders headers = (MutableHttpHeaders) request.getHeaders();
        if (headers.contains(InternalHeaders.SERVICE)) {
            return Mono.empty();
        }
        headers.set(InternalHeaders.REQUEST_ID, UUID.randomUUID().toString());
        headers.set(InternalHeaders.SOURCE_ADDRESS, "127.0.0.1");
        return Mono.just(Authentication.build(CallerRoles.PUBLIC, List.of(CallerRoles.PUBLIC)));
    }
}
