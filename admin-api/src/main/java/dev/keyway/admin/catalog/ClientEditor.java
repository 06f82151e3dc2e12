package dev.keyway.admin.catalog;

import dev.keyway.common.JsonFields;
import dev.keyway.common.SafeText;
import dev.keyway.config.ClientsReader;
import dev.keyway.config.ConfigWarnings;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.auth.ClientEntry;
import dev.keyway.contracts.catalog.ClientAuthMethod;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.json.tree.JsonNode;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/** The clients that the auth-server keeps. Changes take the catalog's turn, so that a version and a route still hold when they are made. */
@Singleton
public class ClientEditor implements EntryEditor {
    private static final String METHOD = "token_endpoint_auth_method";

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
        return authServer
                .clients(AuthAdminClient.Search.all(1).ofClient(SafeText.singleLine(id, 1000)))
                .items()
                .stream()
                .filter(found -> found.clientId().equals(id))
                .findFirst()
                .map(this::entry)
                .orElseThrow(
                        () -> RefusalException.notFound("Keyway has no client with that id. GET clients lists them."));
    }

    /** What it returns holds the secret, if Keyway has just made one. */
    @Override
    @Transactional
    public VersionedEntry put(Optional<String> id, JsonFields body, EditContext edit) {
        turns.takeTurn();
        completer.deliverClients();
        id.ifPresent(existing -> edit.requireCurrent(read(existing).tag()));
        ClientEntry entry = ClientsReader.read(body, id, catalog.slugs());
        if (id.isPresent()
                && entry.authMethod() == ClientAuthMethod.NONE
                && entry.workload() == null
                && body.text(METHOD).filter(stated -> !stated.isBlank()).isEmpty()) {
            entry = ClientsReader.read(withMethodOf(read(id.get()), body), id, catalog.slugs());
        }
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

    /** A secret cannot be read back, so a change that leaves it out must not make the client public. */
    private static JsonFields withMethodOf(VersionedEntry before, JsonFields body) {
        String method = before.fields().text(METHOD).orElseThrow();
        Map<String, JsonNode> members = new LinkedHashMap<>();
        body.node().entries().forEach(member -> members.put(member.getKey(), member.getValue()));
        if (ClientAuthMethod.valueOf(method.toUpperCase(Locale.ROOT)).usesSecret()) {
            members.put(METHOD, JsonNode.createStringNode(method));
        }
        return new JsonFields(JsonNode.createObjectNode(members));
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
