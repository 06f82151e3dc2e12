package dev.keyway.runtime.config;

import dev.keyway.contracts.Secret;
import dev.keyway.runtime.net.Pem;
import dev.keyway.runtime.net.Urls;
import dev.keyway.runtime.net.WayOut;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/** Reads {@code tls}, {@code internal_tls}, {@code tracing}, {@code shutdown}, and the way out under {@code egress}. */
final class OperationsSections {
    private OperationsSections() {}

    static Operations read(Section top, Section egress, Path folder) {
        Section shutdown = top.section("shutdown");
        return new Operations(
                top.has("tls") ? keyPair(top.section("tls"), folder) : null,
                top.has("internal_tls") ? internal(top.section("internal_tls"), folder) : null,
                wayOut(egress, folder),
                top.has("tracing") ? tracing(top.section("tracing")) : null,
                shutdown.get("delay", Values::duration, Duration.ZERO),
                shutdown.get("timeout", Values::positiveDuration, Duration.ofSeconds(5)));
    }

    private static Operations.KeyPair keyPair(Section section, Path folder) {
        Optional<Path> certificate = section.required(
                "certificate", certificates(folder), "Name a PEM file with the certificate and its chain.");
        Optional<Path> key = section.required(
                "private_key",
                text -> folder.resolve(Values.text(text)),
                "Name a PEM file with the certificate's key.");
        Operations.KeyPair pair = new Operations.KeyPair(certificate.orElse(folder), key.orElse(folder));
        if (certificate.isPresent() && key.isPresent() && !Pem.isPair(certificate.get(), key.get())) {
            section.fault(
                    "private_key",
                    "is not a readable file with the certificate's own key, as unencrypted PKCS #8 PEM. Convert one with: openssl pkcs8 -topk8 -nocrypt -in key.pem");
        }
        return pair;
    }

    private static Operations.InternalTls internal(Section section, Path folder) {
        return new Operations.InternalTls(
                keyPair(section, folder),
                section.required(
                                "ca",
                                certificates(folder),
                                "Name a PEM file with the authority that issues the services' certificates.")
                        .orElse(folder),
                section.get("mutual", Values::flag, true));
    }

    private static WayOut wayOut(Section egress, Path folder) {
        Optional<URI> proxy = egress.optional(
                "proxy",
                text -> Urls.http(text)
                        .filter(url -> !Urls.isHttps(url) && url.getPort() > 0)
                        .orElseThrow(
                                () -> new BadValue(
                                        "is not a proxy's address. Write it as http://proxy.internal:3128, and put any account under proxy_username and proxy_password.")));
        return new WayOut(
                egress.optional("ca", certificates(folder)).orElse(null),
                proxy.orElse(null),
                egress.optional("proxy_username", Values::text).orElse(null),
                egress.get("proxy_password", Secret::new, new Secret("")),
                egress.list(
                        "no_proxy",
                        text -> text.startsWith("*.")
                                ? "*." + Values.hostOrRange(text.substring(2))
                                : Values.hostOrRange(text)));
    }

    private static Operations.Tracing tracing(Section tracing) {
        Section section = tracing.section("headers");
        Map<String, Secret> headers = new LinkedHashMap<>();
        section.keys().forEach(key -> headers.put(key, section.get(key, Values::headerValue, new Secret(""))));
        URI endpoint = tracing.required(
                        "endpoint", Values::url, "Give a collector's OTLP/HTTP address, such as http://collector:4318.")
                .orElse(URI.create("http://127.0.0.1"));
        return new Operations.Tracing(
                Urls.path(endpoint).isEmpty() ? endpoint.resolve("/v1/traces") : endpoint,
                tracing.get("sample_percent", Values.number(0, 100), 100),
                headers);
    }

    private static Function<String, Path> certificates(Path folder) {
        return text -> {
            Path file = folder.resolve(Values.text(text));
            try {
                Pem.certificates(file);
                return file;
            } catch (IOException | GeneralSecurityException e) {
                throw new BadValue("is not a readable file of PEM certificates. Check its path (relative to " + folder
                        + ") and permissions.");
            }
        };
    }
}
