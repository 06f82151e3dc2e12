package dev.keyway.auth.client;

import dev.keyway.auth.OAuthErrors;
import dev.keyway.contracts.event.Cause;
import dev.keyway.runtime.Texts;
import dev.keyway.runtime.web.Refusal;
import jakarta.inject.Singleton;
import java.util.Optional;
import java.util.function.Predicate;

/** Finds a client by its id, however it came to be known. A stranger's request never stores one. */
@Singleton
public final class Clients {
    private final ClientRows rows;
    private final MetadataDocuments documents;
    private final Registration registration;

    Clients(ClientRows rows, MetadataDocuments documents, Registration registration) {
        this.rows = rows;
        this.documents = documents;
        this.registration = registration;
    }

    /** Also a client whose metadata document is new to Keyway. It is not stored until {@link #keep}. */
    public Client requireOrDescribe(String id, Cause cause) {
        Optional<Client> known = find(id);
        return isDocumentUrl(id) ? documents.find(id, known, cause) : known.orElseThrow(Clients::unknown);
    }

    /** For a client that a signed-in person or the IdP has named. */
    public void keep(Client client, Cause cause) {
        if (client.source() == Client.Source.CIMD && rows.findById(client.id()).isEmpty()) {
            registration.store(client, cause);
        }
    }

    /** Throws {@code invalid_client}, which makes a client register again. */
    Client require(String id, Predicate<String> isVouchedFor, Cause cause) {
        Optional<Client> known = find(id);
        if (!isDocumentUrl(id)) {
            return known.orElseThrow(Clients::unknown);
        }
        if (known.isEmpty() && !isVouchedFor.test(id)) {
            throw OAuthErrors.invalidClient(
                    "Nobody has authorized this client here. Begin at the authorization endpoint.");
        }
        Client client = documents.find(id, known, cause);
        if (known.isEmpty()) {
            registration.store(client, cause);
        }
        return client;
    }

    private Optional<Client> find(String id) {
        return Optional.of(id).filter(Texts::isPrintable).flatMap(rows::findById);
    }

    private static boolean isDocumentUrl(String id) {
        return id.startsWith("https://") || id.startsWith("http://");
    }

    private static Refusal unknown() {
        return OAuthErrors.invalidClient(
                "This client is not registered here. Have it register again, or remove the server from it and add it anew.");
    }
}
