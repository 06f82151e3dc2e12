package dev.keyway.vault;

import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.ScriptedServer;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;

/** The encrypt and decrypt calls of a transit engine, as OpenBao documents them. */
final class ScriptedTransit extends ScriptedServer {
    static final String TOKEN = "the-transit-token";

    private record Sealed(int version, String plaintext, String associatedData) {}

    private final Map<String, Sealed> sealed = new ConcurrentHashMap<>();
    private volatile int version = 1;
    private volatile int oldestVersion = 1;

    ScriptedTransit() {
        server.on("/v1/keys/encrypt/keyway", guarded(request -> {
            String ciphertext = "vault:v" + version + ":" + UUID.randomUUID();
            sealed.put(
                    ciphertext,
                    new Sealed(
                            version,
                            request.json().get("plaintext").asText(),
                            request.json().path("associated_data").asText()));
            return data("ciphertext", ciphertext);
        }));
        server.on(
                "/v1/keys/decrypt/keyway",
                guarded(request -> Optional.ofNullable(
                                sealed.get(request.json().get("ciphertext").asText()))
                        .filter(found -> found.version() >= oldestVersion
                                && found.associatedData()
                                        .equals(request.json()
                                                .path("associated_data")
                                                .asText()))
                        .map(found -> data("plaintext", found.plaintext()))
                        .orElse(SampleResponse.json(
                                400, "{\"errors\": [\"cipher: message authentication failed\"]}"))));
    }

    String settings(String token) {
        return "{url: \"" + origin() + "\", mount: keys, key: keyway, namespace: team, token: " + token + "}";
    }

    void rotate() {
        version = 2;
    }

    void withdrawOldVersions() {
        oldestVersion = version;
    }

    private static LoopbackServer.Handler guarded(LoopbackServer.Handler handler) {
        return request -> request.header("X-Vault-Token").equals(TOKEN)
                        && request.header("X-Vault-Namespace").equals("team")
                ? handler.handle(request)
                : SampleResponse.json(403, "{\"errors\": [\"permission denied\"]}");
    }

    private static SampleResponse data(String name, String value) {
        return SampleResponse.json(
                200, SampleResponse.object().set("data", SampleResponse.object().put(name, value)));
    }
}
