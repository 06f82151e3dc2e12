package dev.keyway.config;

import dev.keyway.common.net.EgressSettings;
import dev.keyway.common.net.PemFiles;
import dev.keyway.common.net.Urls;
import dev.keyway.contracts.Secret;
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
final class OperationsReader {
    private OperationsReader() {}

    static OperationsSettings read(YamlSection top, YamlSection egress, Path folder) {
        SettingsBinder shutdown = SettingsBinder.section(top, "shutdown");
        return new OperationsSettings(
                top.has("tls") ? keyPair(top.section("tls"), folder) : null,
                top.has("internal_tls") ? internal(top.section("internal_tls"), folder) : null,
                wayOut(egress, folder),
                top.has("tracing") ? tracing(top.section("tracing")) : null,
                shutdown.value("delay", Duration.class),
                shutdown.value("timeout", Duration.class));
    }

    private static OperationsSettings.KeyPair keyPair(YamlSection section, Path folder) {
        Optional<Path> certificate = section.required(
                "certificate", certificates(folder), "Name a PEM file with the certificate and its chain.");
        Optional<Path> key = section.required(
                "private_key",
                text -> folder.resolve(ValueParsers.text(text)),
                "Name a PEM file with the certificate's key.");
        OperationsSettings.KeyPair pair =
                new OperationsSettings.KeyPair(certificate.orElse(folder), key.orElse(folder));
        if (certificate.isPresent() && key.isPresent() && !PemFiles.isPair(certificate.get(), key.get())) {
            section.addError(
                    "private_key",
                    "is not a readable file with the certificate's own key, as unencrypted PKCS #8 PEM. Convert one with: openssl pkcs8 -topk8 -nocrypt -in key.pem");
        }
        return pair;
    }

    private static OperationsSettings.InternalTls internal(YamlSection section, Path folder) {
        OperationsSettings.KeyPair own = keyPair(section, folder);
        Path authority = section.required(
                        "ca",
                        certificates(folder),
                        "Name a PEM file with the authority that issues the services' certificates.")
                .orElse(folder);
        return new SettingsBinder(section, "internal_tls")
                .with("own", () -> own)
                .with("authority", () -> authority)
                .bind(OperationsSettings.InternalTls.class);
    }

    private static EgressSettings wayOut(YamlSection egress, Path folder) {
        Optional<URI> proxy = egress.optional(
                "proxy",
                text -> Urls.http(text)
                        .filter(url -> !Urls.isHttps(url) && url.getPort() > 0)
                        .orElseThrow(
                                () -> new InvalidValueException(
                                        "is not a proxy's address. Write it as http://proxy.internal:3128, and put any account under proxy_username and proxy_password.")));
        return new EgressSettings(
                egress.optional("ca", certificates(folder)).orElse(null),
                proxy.orElse(null),
                egress.optional("proxy_username", ValueParsers::text).orElse(null),
                egress.get("proxy_password", Secret::new, new Secret("")),
                egress.list(
                        "no_proxy",
                        text -> text.startsWith("*.")
                                ? "*." + ValueParsers.hostOrRange(text.substring(2))
                                : ValueParsers.hostOrRange(text)));
    }

    private static OperationsSettings.Tracing tracing(YamlSection tracing) {
        YamlSection section = tracing.section("headers");
        Map<String, Secret> headers = new LinkedHashMap<>();
        section.keys().forEach(key -> headers.put(key, section.get(key, ValueParsers::headerValue, new Secret(""))));
        URI endpoint = tracing.required(
                        "endpoint",
                        ValueParsers::url,
                        "Give a collector's OTLP/HTTP address, such as http://collector:4318.")
                .orElse(URI.create("http://127.0.0.1"));
        return new SettingsBinder(tracing, "tracing")
                .with("endpoint", () -> Urls.path(endpoint).isEmpty() ? endpoint.resolve("/v1/traces") : endpoint)
                .with("headers", () -> headers)
                .bind(OperationsSettings.Tracing.class);
    }

    private static Function<String, Path> certificates(Path folder) {
        return text -> {
            Path file = folder.resolve(ValueParsers.text(text));
            try {
                PemFiles.certificates(file);
                return file;
            } catch (IOException | GeneralSecurityException e) {
                throw new InvalidValueException(
                        "is not a readable file of PEM certificates. Check its path (relative to " + folder
                                + ") and permissions.");
            }
        };
    }
}
