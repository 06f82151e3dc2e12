package dev.keyway.admin.catalog;

import dev.keyway.common.JsonFields;
import dev.keyway.common.SafeText;
import dev.keyway.config.CatalogReader;
import dev.keyway.config.ConfigWarnings;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.database.outbox.EditDiff;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.serde.annotation.Serdeable;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.util.List;
import java.util.Optional;

/** The changes that the API and keyway.yaml make to personas. */
@Singleton
public class PersonaEditor implements EntryEditor {
    @Serdeable
    record Shown(String name, List<String> groups, List<String> allow, List<String> deny, String source) {}

    private final PersonaRepository rows;
    private final ConnectionRepository catalog;
    private final CatalogStore store;
    private final JsonCodec json;

    PersonaEditor(PersonaRepository rows, ConnectionRepository catalog, CatalogStore store, JsonCodec json) {
        this.rows = rows;
        this.catalog = catalog;
        this.store = store;
        this.json = json;
    }

    /** Within the transaction that applies the rest of the file. */
    void applyFile(List<Persona> personas, EditContext edit) {
        personas.forEach(persona -> put(persona, true, edit));
        rows.findAll().stream()
                .filter(row -> row.fromFile()
                        && personas.stream().noneMatch(persona -> persona.name().equals(row.name())))
                .forEach(row -> remove(row.name(), edit));
    }

    List<VersionedEntry> all() {
        List<String> connections = connections();
        return rows.findAll().stream().map(row -> entry(row, connections)).toList();
    }

    @Override
    public VersionedEntry read(String name) {
        return entry(row(name), connections());
    }

    @Override
    @Transactional
    public VersionedEntry put(Optional<String> name, JsonFields body, EditContext edit) {
        catalog.takeTurn();
        name.ifPresent(existing -> requireEditable(existing, edit));
        Persona persona = CatalogReader.persona(body, name);
        if (name.isEmpty() && rows.findById(persona.name()).isPresent()) {
            throw RefusalException.conflict(
                    "A persona named \"" + persona.name() + "\" exists. Change that one, or choose another name.");
        }
        return entry(put(persona, false, edit), connections());
    }

    @Override
    @Transactional
    public void delete(String name, EditContext edit) {
        catalog.takeTurn();
        requireEditable(name, edit);
        remove(name, edit);
    }

    private void requireEditable(String name, EditContext edit) {
        VersionedEntry entry = read(name);
        CatalogEditor.requireEditable(!entry.editable());
        edit.requireCurrent(entry.tag());
    }

    private List<String> connections() {
        return catalog.findAll().stream().map(ConnectionRepository.Row::name).toList();
    }

    private VersionedEntry entry(PersonaRepository.Row row, List<String> connections) {
        Persona persona = json.read(row.effective(), Persona.class);
        return new VersionedEntry(
                        row.name(),
                        json.tree(new Shown(
                                persona.name(),
                                persona.groups(),
                                persona.allow(),
                                persona.deny(),
                                CatalogStore.source(row.fromFile()))),
                        EditContext.etag(row.effective()),
                        !row.fromFile())
                .withWarnings(ConfigWarnings.of(persona, connections));
    }

    private PersonaRepository.Row row(String name) {
        return rows.findById(name)
                .orElseThrow(() -> RefusalException.notFound(
                        "Keyway has no persona named \"" + SafeText.singleLine(name, 64) + "\"."));
    }

    private PersonaRepository.Row put(Persona persona, boolean fromFile, EditContext edit) {
        PersonaRepository.Row row = new PersonaRepository.Row(persona.name(), json.text(persona), fromFile);
        Optional<PersonaRepository.Row> old = rows.findById(row.name());
        if (!old.equals(Optional.of(row))) {
            rows.put(row.name(), row.effective(), fromFile);
            store.changed(edit.event(old.isPresent() ? "updated" : "created")
                    .persona(row.name())
                    .changes(EditDiff.between(
                            json, old.map(PersonaRepository.Row::effective).orElse(null), row.effective())));
        }
        return row;
    }

    private void remove(String name, EditContext edit) {
        String before = row(name).effective();
        rows.deleteById(name);
        store.changed(edit.event("deleted").persona(name).changes(EditDiff.between(json, before, null)));
    }
}
