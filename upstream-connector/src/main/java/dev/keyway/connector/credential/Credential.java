package dev.keyway.connector.credential;

import static java.util.Objects.requireNonNull;

import dev.keyway.connector.provider.Binding;
import dev.keyway.connector.provider.Pin;
import dev.keyway.connector.provider.Tokens;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.event.Cause;
import dev.keyway.contracts.event.EventData;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/** What the vault holds for one {@link CredentialKey}. One that has ended keeps its facts and loses the rest. */
@Serdeable
public record Credential(Facts facts, @Nullable Held held) {
    /** The secret part. */
    @Serdeable
    public record Held(Pin pin, Tokens tokens) {}

    public static Credential connected(Pin pin, List<String> asked, Tokens fresh, Facts.Author by, Cause cause) {
        Tokens tokens = fresh.orScopes(asked);
        Instant now = tokens.validity().issuedAt();
        Facts.Change change = new Facts.Change(Facts.Kind.CONNECTED, by.id(), cause, now, null);
        return new Credential(
                new Facts(pin.binding(), by, now, asked, tokens.validity(), null, change), new Held(pin, tokens));
    }

    /** The record of a grant that the provider has refused outright. */
    public static Credential refused(Binding binding, Facts.Author by, Cause cause, Instant at) {
        return new Credential(
                new Facts(
                        binding,
                        by,
                        at,
                        List.of(),
                        null,
                        null,
                        new Facts.Change(
                                Facts.Kind.REVOKED, EventData.KEYWAY, cause, at, RevocationReason.INVALID_GRANT)),
                null);
    }

    /** After a refresh grant. */
    public Credential refreshed(Tokens fresh, boolean keepRefreshToken, Cause cause) {
        Held old = requireNonNull(held);
        Tokens tokens = fresh.after(old.tokens(), keepRefreshToken);
        return with(
                old.pin(),
                facts.asked(),
                tokens,
                Objects.equals(tokens.refresh(), old.tokens().refresh()) ? Facts.Kind.REFRESHED : Facts.Kind.ROTATED,
                cause);
    }

    /** After a refresh grant whose reply was useless but for the successor of the spent refresh token. */
    public Credential salvaged(Secret refreshToken, Cause cause, Instant at) {
        Held old = requireNonNull(held);
        Tokens tokens = old.tokens();
        return new Credential(
                new Facts(
                        facts.binding(),
                        facts.author(),
                        facts.authorizedAt(),
                        facts.asked(),
                        tokens.validity(),
                        facts.refreshedAt(),
                        new Facts.Change(Facts.Kind.SALVAGED, cause.actor(), cause, at, null)),
                new Held(old.pin(), new Tokens(tokens.access(), refreshToken, tokens.bound(), tokens.validity())));
    }

    /** After a grant that needs no person was made again. */
    public Credential replaced(Pin pin, List<String> asked, Tokens fresh, Cause cause) {
        return with(pin, asked, fresh.orScopes(asked), Facts.Kind.REFRESHED, cause);
    }

    public Credential revoked(RevocationReason reason, Cause cause, Instant at) {
        return ended(new Facts.Change(Facts.Kind.REVOKED, cause.actor(), cause, at, reason));
    }

    public Credential deleted(RevocationReason reason, Cause cause, Instant at) {
        return ended(new Facts.Change(Facts.Kind.DELETED, cause.actor(), cause, at, reason));
    }

    /** The secret part, if there is one and it is for the connection as it is now. */
    public Optional<Held> heldFor(Connection connection) {
        return Optional.ofNullable(held).filter(any -> facts.binding().isFor(connection));
    }

    private Credential with(Pin pin, List<String> asked, Tokens tokens, Facts.Kind kind, Cause cause) {
        Instant now = tokens.validity().issuedAt();
        Facts.Change change = new Facts.Change(kind, cause.actor(), cause, now, null);
        return new Credential(
                new Facts(pin.binding(), facts.author(), facts.authorizedAt(), asked, tokens.validity(), now, change),
                new Held(pin, tokens));
    }

    private Credential ended(Facts.Change change) {
        return new Credential(
                new Facts(
                        facts.binding(),
                        facts.author(),
                        facts.authorizedAt(),
                        facts.asked(),
                        null,
                        facts.refreshedAt(),
                        change),
                null);
    }
}
