package dev.keyway.admin.catalog;

import dev.keyway.common.JsonFields;
import dev.keyway.config.CatalogReader;
import dev.keyway.config.CatalogSection;
import dev.keyway.config.ConfigWarnings;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.event.EventData;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.json.tree.JsonNode;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Optional;

/** Edits personas. */
@Singleton
public class PersonaEditor extends PolicyEditor<Persona> {
    private final JsonCodec json;

    PersonaEditor(PersonaRepository rows, ConnectionRepository catalog, CatalogStore store, JsonCodec json) {
        super(CatalogSection.PERSONAS, Persona.class, rows, catalog, store, json);
        this.json = json;
    }

    @Override
    String nameOf(Persona persona) {
        return persona.name();
    }

    @Override
    Persona parse(JsonFields body, Optional<String> name) {
        return CatalogReader.persona(body, name);
    }

    @Override
    JsonNode written(Persona persona) {
        return json.tree(persona);
    }

    @Override
    List<String> warnings(Persona persona, Catalog all) {
        return ConfigWarnings.of(
                persona, all.connections().stream().map(Connection::name).toList());
    }

    @Override
    EventData.Builder about(EventData.Builder event, String name) {
        return event.persona(name);
    }
}
