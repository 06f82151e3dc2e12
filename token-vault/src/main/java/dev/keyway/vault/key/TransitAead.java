package dev.keyway.vault.key;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.crypto.tink.Aead;
import dev.keyway.common.JsonFields;
import dev.keyway.common.SafeText;
import dev.keyway.common.fetch.FetchException;
import dev.keyway.common.fetch.FetchRequest;
import dev.keyway.common.fetch.FetchResponse;
import dev.keyway.common.fetch.GuardedFetcher;
import dev.keyway.common.net.Urls;
import dev.keyway.config.RootKey;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.MediaType;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import java.net.URI;
import java.security.GeneralSecurityException;
import java.util.Base64;
import java.util.List;
import java.util.Optional;

/** A root key that stays in the transit engine of a Vault or OpenBao server. Only data keys are sent there. */
final class TransitAead implements Aead {
    /** The engine could not be asked, which says nothing about whether its key is the right one. */
    static final class Unavailable extends GeneralSecurityException {
        Unavailable(String why) {
            super("The transit engine cannot be used. " + why
                    + " Check vault.transit, and that its token may encrypt and decrypt with the key.");
        }
    }

    @Serdeable(naming = SnakeCaseStrategy.class)
    record Request(@Nullable String plaintext, @Nullable String ciphertext, String associatedData) {
        @Override
        public String toString() {
            return "Request";
        }
    }

    private static final Base64.Encoder BASE64 = Base64.getEncoder();

    private final RootKey.Transit settings;
    private final GuardedFetcher fetcher;
    private final JsonCodec json;

    TransitAead(RootKey.Transit settings, GuardedFetcher fetcher, JsonCodec json) {
        this.settings = settings;
        this.fetcher = fetcher;
        this.json = json;
    }

    @Override
    public byte[] encrypt(byte[] plaintext, byte[] associatedData) throws GeneralSecurityException {
        return field(
                        call(
                                "encrypt",
                                new Request(
                                        BASE64.encodeToString(plaintext), null, BASE64.encodeToString(associatedData))),
                        "ciphertext")
                .getBytes(UTF_8);
    }

    @Override
    public byte[] decrypt(byte[] ciphertext, byte[] associatedData) throws GeneralSecurityException {
        String text = new String(ciphertext, UTF_8);
        FetchResponse reply = text.startsWith("vault:")
                ? call("decrypt", new Request(null, text, BASE64.encodeToString(associatedData)))
                : null;
        if (reply == null || reply.status() == 400) {
            throw new GeneralSecurityException("The transit key did not encrypt this");
        }
        try {
            return Base64.getDecoder().decode(field(reply, "plaintext"));
        } catch (IllegalArgumentException e) {
            throw new Unavailable("Its answer is not Base64.");
        }
    }

    private FetchResponse call(String operation, Request request) throws Unavailable {
        URI url = URI.create(
                Urls.canonical(settings.url()) + "/v1/" + settings.mount() + "/" + operation + "/" + settings.key());
        FetchRequest fetch = FetchRequest.post(url, MediaType.APPLICATION_JSON, json.text(request))
                .header("X-Vault-Token", settings.token().reveal())
                .header("X-Vault-Request", "true")
                .repeatable(true);
        try {
            return fetcher.fetch(
                    settings.namespace() == null ? fetch : fetch.header("X-Vault-Namespace", settings.namespace()),
                    List.of(settings.url()));
        } catch (FetchException e) {
            throw new Unavailable(e.getMessage());
        }
    }

    private String field(FetchResponse reply, String name) throws Unavailable {
        Optional<JsonFields> fields = json.fields(reply.body());
        return fields.filter(any -> reply.isSuccess())
                .flatMap(all -> all.object("data"))
                .flatMap(data -> data.text(name))
                .orElseThrow(() -> new Unavailable("It answered " + reply
                        + fields.flatMap(all -> all.texts("errors").stream().findFirst())
                                .map(why -> " (" + SafeText.singleLine(why, 120) + ")")
                                .orElse("")
                        + "."));
    }
}
