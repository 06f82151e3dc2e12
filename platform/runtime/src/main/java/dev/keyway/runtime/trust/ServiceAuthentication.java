package dev.keyway.runtime.trust;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.InternalHeaders;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.ServiceIdentity;
import io.micronaut.http.HttpRequest;
import io.micronaut.security.authentication.Authentication;
import io.micronaut.security.filters.AuthenticationFetcher;
import jakarta.inject.Singleton;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;

/** Recognizes the calling service by the hash of its credential. */
@Singleton
final class ServiceAuthentication implements AuthenticationFetcher<HttpRequest<?>> {
    private final Map<String, Service> callersByHash = new HashMap<>();

    private final ReloadingCertificates certificates;

    ServiceAuthentication(ServiceIdentity self, ReloadingCertificates certificates) {
        this.certificates = certificates;
        for (Service caller : Service.values()) {
            if (caller.calls().contains(self.service())) {
                self.deployment().of(caller).credentialHashes().forEach(hash -> callersByHash.put(hash, caller));
            }
        }
    }

    @Override
    public Publisher<Authentication> fetchAuthentication(HttpRequest<?> request) {
        if (!certificates.admits(request)) {
            return Mono.empty();
        }
        Optional<String> role = request.getHeaders().contains(InternalHeaders.INGRESS)
                ? caller(request, InternalHeaders.INGRESS)
                        .filter(Service.PROXY::equals)
                        .map(proxy -> CallerRoles.PUBLIC)
                : caller(request, InternalHeaders.SERVICE).map(Service::id);
        return Mono.justOrEmpty(role.map(name -> Authentication.build(name, List.of(name))));
    }

    private Optional<Service> caller(HttpRequest<?> request, String header) {
        return request.getHeaders().findFirst(header).map(value -> callersByHash.get(new Secret(value).hash()));
    }
}
