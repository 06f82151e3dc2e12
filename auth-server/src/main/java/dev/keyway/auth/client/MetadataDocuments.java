package dev.keyway.auth.client;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.keyway.auth.OAuthErrors;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.event.Cause;
import dev.keyway.runtime.config.ClientPolicy;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.net.Fetch;
import dev.keyway.runtime.net.FetchException;
import dev.keyway.runtime.net.Fetched;
import dev.keyway.runtime.net.Urls;
import dev.keyway.runtime.web.Fields;
import dev.keyway.runtime.web.Json;
import dev.keyway.runtime.web.Refusal;
import jakarta.inject.Singleton;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Clients whose id is the URL of a document that describes them. The copy is kept as the document's HTTP headers say. */
@Singleton
final class MetadataDocuments {
    private static final Pattern MAX_AGE = Pattern.compile("(?i)(?:^|[ ,])max-age=\"?(\\d{1,12})");
    private static final Duration USUAL_FRESHNESS = Duration.ofMinutes(5);
    private static final Duration LONGEST_FRESHNESS = Duration.ofDays(1);

    /** Copies of the documents that only strangers have named so far. They are not worth a row. */
    private final Cache<String, Client> unstored = Caffeine.newBuilder()
            .maximumSize(500)
            .expireAfterWrite(LONGEST_FRESHNESS)
            .build();

    private final ClientUrls urls;
    private final Registration registration;
    private final ClientPolicy policy;
    private final Json json;
    private final Clock clock;

    MetadataDocuments(ClientUrls urls, Registration registration, KeywayConfig config, Json json, Clock clock) {
        this.urls = urls;
        this.registration = registration;
        this.policy = config.clientPolicy();
        this.json = json;
        this.clock = clock;
    }

    /** It updates the stored copy if there is one, and stores no new client. */
    Client find(String id, Optional<Client> stored, Cause cause) {
        URI url = url(id);
        Optional<Client> copy = stored.or(() -> Optional.ofNullable(unstored.getIfPresent(id)));
        if (copy.map(Client::freshUntil).filter(clock.instant()::isBefore).isPresent()) {
            return copy.orElseThrow();
        }
        Client client = fetch(id, Fetch.get(url), copy);
        if (stored.isPresent()) {
            unstored.invalidate(id);
            registration.store(client, cause);
        } else {
            unstored.put(id, client);
        }
        return client;
    }

    /** While the document's host is down, the last copy serves: its outage must not sign anyone out. */
    private Client fetch(String id, Fetch fetch, Optional<Client> copy) {
        Fetched reply;
        try {
            reply = urls.fetch(
                    copy.map(Client::etag)
                            .map(tag -> fetch.header("If-None-Match", tag))
                            .orElse(fetch),
                    false);
        } catch (FetchException e) {
            if (e.kind() == FetchException.Kind.REFUSED || e.kind() == FetchException.Kind.TOO_LARGE) {
                throw refused(e.getMessage());
            }
            return stale(copy, e.getMessage());
        }
        Optional<Fields> document = reply.status() == 200 ? json.fields(reply.body()) : Optional.empty();
        // Anything but a clear "gone" may be the host's trouble, or its bot filter's.
        boolean clear = Set.of(304, 404, 410).contains(reply.status()) || document.isPresent();
        if (reply.status() >= 500 || reply.status() == 429 || (copy.isPresent() && !clear)) {
            return stale(copy, "It answered " + reply + ".");
        }
        Client described = copy.filter(any -> reply.status() == 304)
                .orElseGet(() -> read(
                        id,
                        document.orElseThrow(() -> refused("Its URL answered " + reply + " without a JSON object."))));
        return described.cached(
                copy.orElse(described).createdAt(),
                clock.instant().plus(freshness(reply)),
                reply.header("ETag").filter(tag -> tag.matches("[!-~]{1,200}")).orElse(described.etag()));
    }

    private URI url(String id) {
        if (!policy.cimd()) {
            throw refused("Such documents are turned off here (oauth.cimd).");
        }
        URI url = Urls.http(id)
                .filter(parsed -> id.length() <= 500
                        && parsed.getRawPath().length() > 1
                        && !parsed.getPath().matches(".*/\\.\\.?(/.*)?"))
                .orElseThrow(() -> refused("Its URL must have a path, and no dot segments, user name or fragment."));
        if (!policy.allows(id)) {
            throw refused("Its host is not one that oauth.allowed_hosts lists.");
        }
        return url;
    }

    private Client read(String id, Fields document) {
        if (!document.text("client_id").equals(Optional.of(id))) {
            throw refused("Its client_id is not its own URL.");
        }
        Client client;
        try {
            client = SelfDescription.read(id, Client.Source.CIMD, document, new Secret(""), json, clock.instant());
        } catch (Refusal fault) {
            throw refused(fault.getMessage());
        }
        if (client.authMethod().usesSecret() || document.has("client_secret")) {
            throw refused("A public document cannot have a shared secret. Use none or private_key_jwt.");
        }
        return client;
    }

    private Client stale(Optional<Client> copy, String why) {
        Client known =
                copy.orElseThrow(() -> Refusal.unavailable("The client's metadata document cannot be fetched. " + why));
        // So that not every request waits for the time-out.
        return known.cached(known.createdAt(), clock.instant().plusSeconds(30), known.etag());
    }

    /** RFC 9111 §4.2.1, within bounds. */
    private static Duration freshness(Fetched reply) {
        String control = reply.header("Cache-Control").orElse("");
        if (control.matches("(?i).*no-(store|cache).*") || (control.isEmpty() && reply.status() == 304)) {
            return Duration.ZERO;
        }
        Matcher maxAge = MAX_AGE.matcher(control);
        long age = reply.header("Age")
                .filter(text -> text.matches("\\d{1,12}"))
                .map(Long::parseLong)
                .orElse(0L);
        return maxAge.find()
                ? Duration.ofSeconds(Math.min(Long.parseLong(maxAge.group(1)) - age, LONGEST_FRESHNESS.toSeconds()))
                : USUAL_FRESHNESS;
    }

    private static Refusal refused(String why) {
        return OAuthErrors.invalidClient("The client's metadata document is refused. " + why);
    }
}
