package dev.keyway.proxy.ingress;

import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.InternalHeaders;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Service;
import dev.keyway.runtime.trust.ReloadingCertificates;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.annotation.RequestFilter;
import io.micronaut.http.annotation.ServerFilter;
import io.micronaut.http.server.annotation.PreMatching;
import java.util.List;

/** Guards what Micronaut serves on the proxy's internal port: health and metrics are open to all, and the rest to the admin-api. */
@ServerFilter(ServerFilter.MATCH_ALL_PATTERN)
final class InternalPortFilter {
    private final List<String> adminApi;

    private final ReloadingCertificates certificates;

    InternalPortFilter(KeywayConfig config, ReloadingCertificates certificates) {
        this.certificates = certificates;
        this.adminApi = config.deployment().of(Service.ADMIN_API).credentialHashes();
    }

    @RequestFilter
    @PreMatching
    @Nullable
    HttpResponse<?> admit(HttpRequest<?> request) {
        Secret given = new Secret(
                request.getHeaders().findFirst(InternalHeaders.SERVICE).orElse(""));
        return request.getPath().matches("/health(/\\w+)?|/metrics")
                        || (certificates.admits(request) && adminApi.stream().anyMatch(given::hasHash))
                ? null
                : HttpResponse.unauthorized();
    }
}
