package dev.keyway.auth.idp;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.nimbusds.jwt.JWTParser;
import dev.keyway.common.JsonFields;
import dev.keyway.common.fetch.FetchResponse;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.AuthServerClient;
import dev.keyway.contracts.auth.IdpTokenResult;
import dev.keyway.contracts.vault.SecretName;
import dev.keyway.runtime.vault.LeasedSecretUpdater;
import dev.keyway.runtime.vault.VaultRecords;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import jakarta.inject.Singleton;
import java.text.ParseException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.Date;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Each person's tokens from the IdP, kept in the vault and refreshed under a lease like any other credential. */
@Singleton
public final class IdpTokenStore {
    private static final Duration MARGIN = Duration.ofSeconds(30);

    /** The errors by which the IdP refuses the person (RFC 6749 §5.2, OpenID Connect Core §3.1.2.6), unlike its own trouble or Keyway's. */
    private static final Set<String> REFUSALS = Set.of(
            "invalid_grant",
            "access_denied",
            "interaction_required",
            "login_required",
            "consent_required",
            "account_selection_required");

    /** One token and its end. */
    @Serdeable
    record Dated(Secret token, Instant expiresAt) {}

    /** Ended means that the IdP has refused the refresh token. */
    @Serdeable
    record Kept(
            @Nullable Dated access,
            @Nullable Dated id,
            @Nullable Secret refresh,
            boolean ended,
            @Nullable GrantedScopes scopes) {}

    /** What came of a refresh. */
    sealed interface Refreshed {
        /** The scopes are those of the sign-in that gave the refresh token. */
        record Renewed(JsonFields reply, GrantedScopes scopes) implements Refreshed {}

        /** Someone else has just used the refresh token with success. */
        record Needless() implements Refreshed {}

        /** The IdP has given no refresh token. */
        record Impossible() implements Refreshed {}

        record Ended() implements Refreshed {}

        record Failed(String detail) implements Refreshed {}
    }

    private final IdpClient idp;
    private final VaultRecords secrets;
    private final LeasedSecretUpdater leased;
    private final JsonCodec json;
    private final Clock clock;
    private final Duration assumedExpiry;

    IdpTokenStore(
            IdpClient idp,
            VaultRecords secrets,
            LeasedSecretUpdater leased,
            JsonCodec json,
            Clock clock,
            KeywayConfig config) {
        this.idp = idp;
        this.secrets = secrets;
        this.leased = leased;
        this.json = json;
        this.clock = clock;
        this.assumedExpiry = config.outbound().assumedExpiry();
    }

    /** Keeps the tokens of a sign-in. Without a refresh token they are kept only while they last. Returns whether there is one. */
    public boolean save(String subject, JsonFields reply, GrantedScopes scopes) {
        // Some IdPs give a refresh token at the first sign-in only.
        Kept earlier = secrets.read(name(subject), Kept.class)
                .filter(any -> reply.text("refresh_token").isEmpty())
                .map(old -> new Kept(
                        null, null, old.value().refresh(), false, old.value().scopes()))
                .orElse(new Kept(null, null, null, false, scopes));
        Kept kept = read(reply, earlier);
        Instant end = Stream.of(kept.access(), kept.id())
                .filter(Objects::nonNull)
                .map(Dated::expiresAt)
                .max(Comparator.naturalOrder())
                .orElse(clock.instant());
        secrets.write(name(subject), kept, kept.refresh() == null ? end : null);
        return kept.refresh() != null;
    }

    public boolean delete(String subject) {
        return secrets.delete(name(subject));
    }

    IdpTokenResult current(AuthServerClient.TokenWanted wanted) {
        Optional<VaultRecords.Stored<Kept>> stored = secrets.read(name(wanted.subject()), Kept.class);
        Optional<IdpTokenResult> atHand = stored.flatMap(found -> usable(wanted, found, MARGIN));
        if (atHand.isPresent()) {
            return atHand.get();
        }
        if (replace(wanted.subject(), stored) instanceof Refreshed.Failed failed) {
            return new IdpTokenResult.Failed(failed.detail());
        }
        return secrets.read(name(wanted.subject()), Kept.class)
                .map(found -> lastResort(wanted, found))
                .orElse(new IdpTokenResult.SignInNeeded(wanted.subject()));
    }

    Refreshed refreshNow(String subject) {
        return replace(subject, secrets.read(name(subject), Kept.class));
    }

    private Refreshed replace(String subject, Optional<VaultRecords.Stored<Kept>> old) {
        if (old.map(stored -> stored.value().refresh()).isEmpty()) {
            return without(old);
        }
        SecretName name = name(subject);
        Supplier<Optional<Refreshed>> movedOn = () -> {
            Optional<VaultRecords.Stored<Kept>> now = secrets.read(name, Kept.class);
            return now.equals(old) ? Optional.empty() : Optional.of(without(now));
        };
        return leased.underLease(name, movedOn, () -> refresh(name, old.orElseThrow()))
                .orElse(new Refreshed.Failed("Another refresh of the person's tokens has not finished yet."));
    }

    private Refreshed refresh(SecretName name, VaultRecords.Stored<Kept> old) {
        FetchResponse reply;
        try {
            reply = idp.askForTokens(Map.of(
                    "grant_type",
                    "refresh_token",
                    "refresh_token",
                    requireNonNull(old.value().refresh()).reveal()));
        } catch (LoginFailure failure) {
            return new Refreshed.Failed(failure.getMessage());
        }
        Optional<JsonFields> fields = json.fields(reply.body());
        // Auth0 answers a wrong client secret with 401 and access_denied, which is not about the person.
        boolean ended = reply.status() < 500
                && reply.status() != 429
                && fields.flatMap(all -> all.text("error"))
                        .filter(error ->
                                reply.status() == 401 ? error.equals("invalid_grant") : REFUSALS.contains(error))
                        .isPresent();
        if (!ended
                && (!reply.isSuccess()
                        || fields.flatMap(all -> all.text("access_token")).isEmpty())) {
            return new Refreshed.Failed("The identity provider answered a refresh with " + reply + ".");
        }
        Kept next = ended ? new Kept(null, null, null, true, null) : read(fields.orElseThrow(), old.value());
        // A sign-in that came meanwhile wins, also over a refusal.
        Optional<VaultRecords.Stored<Kept>> now = LeasedSecretUpdater.withRetries(
                name, () -> secrets.compareAndSwap(name, old.version(), next).or(() -> secrets.read(name, Kept.class)));
        return ended
                ? without(now)
                : new Refreshed.Renewed(
                        fields.orElseThrow(), requireNonNullElse(next.scopes(), GrantedScopes.AS_REQUESTED));
    }

    /** The outcome when there is no reply of the IdP's to go by. */
    private static Refreshed without(Optional<VaultRecords.Stored<Kept>> stored) {
        if (stored.filter(found -> found.value().ended()).isPresent()) {
            return new Refreshed.Ended();
        }
        return stored.map(found -> found.value().refresh()).isPresent()
                ? new Refreshed.Needless()
                : new Refreshed.Impossible();
    }

    /** When no better token can be had, one that is near its end will do. */
    private IdpTokenResult lastResort(AuthServerClient.TokenWanted wanted, VaultRecords.Stored<Kept> stored) {
        return usable(wanted, stored, Duration.ZERO).orElse(new IdpTokenResult.SignInNeeded(wanted.subject()));
    }

    private Optional<IdpTokenResult> usable(
            AuthServerClient.TokenWanted wanted, VaultRecords.Stored<Kept> stored, Duration margin) {
        return Optional.ofNullable(
                        wanted.idToken() ? stored.value().id() : stored.value().access())
                .filter(dated -> dated.expiresAt().isAfter(clock.instant().plus(margin))
                        && !Objects.equals(wanted.rejectedVersion(), stored.version()))
                .map(dated -> new IdpTokenResult.Given(dated.token(), stored.version()));
    }

    /** What a reply leaves out stays as it was. */
    private Kept read(JsonFields reply, Kept old) {
        Instant accessEnd = clock.instant()
                .plusSeconds(reply.number("expires_in")
                        .filter(seconds -> seconds > 0 && seconds < 1L << 32)
                        .orElse(assumedExpiry.toSeconds()));
        return new Kept(
                reply.text("access_token")
                        .map(token -> new Dated(new Secret(token), accessEnd))
                        .orElse(old.access()),
                reply.text("id_token")
                        .map(token -> new Dated(new Secret(token), expiry(token).orElse(accessEnd)))
                        .orElse(old.id()),
                reply.text("refresh_token").map(Secret::new).orElse(old.refresh()),
                false,
                old.scopes());
    }

    private static Optional<Instant> expiry(String jwt) {
        try {
            return Optional.ofNullable(JWTParser.parse(jwt).getJWTClaimsSet())
                    .map(claims -> claims.getExpirationTime())
                    .map(Date::toInstant);
        } catch (ParseException e) {
            return Optional.empty();
        }
    }

    private static SecretName name(String subject) {
        return new SecretName(SecretName.IDENTITY, "tokens/" + subject);
    }
}
