package dev.keyway.admin.catalog;

import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.auth.ClientEntry;
import dev.keyway.runtime.Texts;
import dev.keyway.runtime.config.ClientEntries;
import dev.keyway.runtime.config.ConfigWarnings;
import dev.keyway.runtime.web.Fields;
import dev.keyway.runtime.web.Json;
import dev.keyway.runtime.web.Refusal;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.util.Optional;

/** The clients that the auth-server keeps. Changes take the catalog's turn, so that a version and a route still hold when they are made. */
@Singleton
public class ClientEdits implements Entries {
    private final AuthAdminClient authServer;
    private final ConnectionRows turns;
    private final CatalogEdits catalog;
    private final Json json;

    ClientEdits(AuthAdminClient authServer, ConnectionRows turns, CatalogEdits catalog, Json json) {
        this.authServer = authServer;
        this.turns = turns;
        this.catalog = catalog;
        this.json = json;
    }

    @Override
    public Entry read(String id) {
        return authServer.clients(AuthAdminClient.Search.all(1).ofClient(Texts.line(id, 1000))).items().stream()
                .filter(found -> found.clientId().equals(id))
                .findFirst()
                .map(this::entry)
                .orElseThrow(() -> Refusal.notFound("Keyway has no client with that id. GET clients lists them."));
    }

    /** What it returns holds the secret, if Keyway has just made one. */
    @Override
    @Transactional
    public Entry put(Optional<String> id, Fields body, Editor editor) {
        turns.takeTurn();
        id.ifPresent(existing -> editor.requireCurrent(read(existing).tag()));
        ClientEntry entry = ClientEntries.read(body, id, catalog.slugs());
        AuthAdminClient.ShownClient saved =
                id.isPresent() ? authServer.changeClient(entry) : authServer.addClient(entry);
        return new Entry(
                        saved.clientId(),
                        json.tree(saved),
                        read(saved.clientId()).tag(),
                        true)
                .withWarnings(ConfigWarnings.ofGroups("groups", saved.groups()));
    }

    @Override
    @Transactional
    public void delete(String id, Editor editor) {
        turns.takeTurn();
        editor.requireCurrent(read(id).tag());
        authServer.deleteClient(new AuthAdminClient.Named(id));
    }

    private Entry entry(AuthAdminClient.ShownClient client) {
        return new Entry(
                        client.clientId(),
                        json.tree(client),
                        Editor.tag(json.text(client)),
                        client.source().equals("api"))
                .withWarnings(ConfigWarnings.ofGroups("groups", client.groups()));
    }
}
