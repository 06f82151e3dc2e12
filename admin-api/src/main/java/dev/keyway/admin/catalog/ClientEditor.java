package dev.keyway.admin.catalog;

import dev.keyway.common.JsonFields;
import dev.keyway.common.SafeText;
import dev.keyway.config.ClientsReader;
import dev.keyway.config.ConfigWarnings;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.auth.ClientEntry;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.util.Optional;

/** The clients that the auth-server keeps. Changes take the catalog's turn, so that a version and a route still hold when they are made. */
@Singleton
public class ClientEditor implements EntryEditor {
    private final AuthAdminClient authServer;
    private final ConnectionRepository turns;
    private final CatalogEditor catalog;
    private final ApplyCompleter completer;
    private final JsonCodec json;

    ClientEditor(
            AuthAdminClient authServer,
            ConnectionRepository turns,
            CatalogEditor catalog,
            ApplyCompleter completer,
            JsonCodec json) {
        this.authServer = authServer;
        this.turns = turns;
        this.catalog = catalog;
        this.completer = completer;
        this.json = json;
    }

    @Override
    public VersionedEntry read(String id) {
        return entry(find(id));
    }

    private AuthAdminClient.ShownClient find(String id) {
        return authServer
                .clients(AuthAdminClient.Search.all(1).ofClient(SafeText.singleLine(id, 1000)))
                .items()
                .stream()
                .filter(found -> found.clientId().equals(id))
                .findFirst()
                .orElseThrow(
                        () -> RefusalException.notFound("Keyway has no client with that id. GET clients lists them."));
    }

    /** What it returns holds the secret, if Keyway has just made one. */
    @Override
    @Transactional
    public VersionedEntry put(Optional<String> id, JsonFields body, EditContext edit) {
        turns.takeTurn();
        completer.deliverClients();
        Optional<AuthAdminClient.ShownClient> stored = id.map(this::find);
        stored.ifPresent(client -> edit.requireCurrent(entry(client).tag()));
        ClientEntry entry = stored.map(client -> ClientsReader.readChange(body, client, catalog.slugs()))
                .orElseGet(() -> ClientsReader.read(body, id, catalog.slugs()));
        AuthAdminClient.ShownClient saved =
                id.isPresent() ? authServer.changeClient(entry) : authServer.addClient(entry);
        return new VersionedEntry(
                        saved.clientId(),
                        json.tree(saved),
                        read(saved.clientId()).tag(),
                        true)
                .withWarnings(ConfigWarnings.ofGroups("groups", saved.groups()));
    }

    @Override
    @Transactional
    public void delete(String id, EditContext edit) {
        turns.takeTurn();
        completer.deliverClients();
        edit.requireCurrent(read(id).tag());
        authServer.deleteClient(new AuthAdminClient.Named(id));
    }

    private VersionedEntry entry(AuthAdminClient.ShownClient client) {
        return new VersionedEntry(
                        client.clientId(),
                        json.tree(client),
                        EditContext.etag(json.text(client)),
                        client.source().equals("api"))
                .withWarnings(ConfigWarnings.ofGroups("groups", client.groups()));
    }
}
