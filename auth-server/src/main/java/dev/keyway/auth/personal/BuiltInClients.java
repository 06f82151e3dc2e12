package dev.keyway.auth.personal;

import dev.keyway.auth.client.ClientRepository;
import dev.keyway.auth.client.RegisteredClient;
import dev.keyway.contracts.catalog.ClientAuthMethod;
import java.time.Instant;
import java.util.List;

/** Keyway's own clients. They have no grant type and no redirect URI, so no OAuth request can use them. */
final class BuiltInClients {
    private BuiltInClients() {}

    static void addIfAbsent(ClientRepository clients, String id, String name, Instant now) {
        if (clients.reserve(id, now) == 1) {
            clients.update(new RegisteredClient(
                    id,
                    RegisteredClient.Source.BUILT_IN,
                    name,
                    List.of(),
                    List.of(),
                    ClientAuthMethod.NONE,
                    null,
                    null,
                    null,
                    List.of(),
                    List.of(),
                    false,
                    false,
                    null,
                    now,
                    null,
                    null));
        }
    }
}
