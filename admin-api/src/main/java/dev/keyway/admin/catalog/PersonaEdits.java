package dev.keyway.admin.catalog;

import dev.keyway.contracts.catalog.Persona;
import dev.keyway.runtime.Texts;
import dev.keyway.runtime.config.CatalogEntries;
import dev.keyway.runtime.config.ConfigWarnings;
import dev.keyway.runtime.outbox.Differences;
import dev.keyway.runtime.web.Fields;
import dev.keyway.runtime.web.Json;
import dev.keyway.runtime.web.Refusal;
import io.micronaut.serde.annotation.Serdeable;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.util.List;
import java.util.Optional;

/** The changes that the API and keyway.yaml make to personas. */
@Singleton
public class PersonaEdits implements Entries {
    @Serdeable
    record Shown(String name, List<String> groups, List<String> allow, List<String> deny, String source) {}

    private final PersonaRows rows;
    private final ConnectionRows catalog;
    private final CatalogStore store;
    private final Json json;

    PersonaEdits(PersonaRows rows, ConnectionRows catalog, CatalogStore store, Json json) {
        this.rows = rows;
        this.catalog = catalog;
        this.store = store;
        this.json = json;
    }

    /** Within the transaction that applies the rest of the file. */
    void applyFile(List<Persona> personas, Editor editor) {
        personas.forEach(persona -> put(persona, true, editor));
        rows.findAll().stream()
                .filter(row -> row.fromFile()
                        && personas.stream().noneMatch(persona -> persona.name().equals(row.name())))
                .forEach(row -> remove(row.name(), editor));
    }

    List<Entry> all() {
        List<String> connections = connections();
        return rows.findAll().stream().map(row -> entry(row, connections)).toList();
    }

    @Override
    public Entry read(String name) {
        return entry(row(name), connections());
    }

    @Override
    @Transactional
    public Entry put(Optional<String> name, Fields body, Editor editor) {
        catalog.takeTurn();
        name.ifPresent(existing -> requireEditable(existing, editor));
        Persona persona = CatalogEntries.persona(body, name);
        if (name.isEmpty() && rows.findById(persona.name()).isPresent()) {
            throw Refusal.conflict(
                    "A persona named \"" + persona.name() + "\" exists. Change that one, or choose another name.");
        }
        return entry(put(persona, false, editor), connections());
    }

    @Override
    @Transactional
    public void delete(String name, Editor editor) {
        catalog.takeTurn();
        requireEditable(name, editor);
        remove(name, editor);
    }

    private void requireEditable(String name, Editor editor) {
        Entry entry = read(name);
        CatalogEdits.requireEditable(!entry.editable());
        editor.requireCurrent(entry.tag());
    }

    private List<String> connections() {
        return catalog.findAll().stream().map(ConnectionRows.Row::name).toList();
    }

    private Entry entry(PersonaRows.Row row, List<String> connections) {
        Persona persona = json.read(row.effective(), Persona.class);
        return new Entry(
                        row.name(),
                        json.tree(new Shown(
                                persona.name(),
                                persona.groups(),
                                persona.allow(),
                                persona.deny(),
                                CatalogStore.source(row.fromFile()))),
                        Editor.tag(row.effective()),
                        !row.fromFile())
                .withWarnings(ConfigWarnings.of(persona, connections));
    }

    private PersonaRows.Row row(String name) {
        return rows.findById(name)
                .orElseThrow(() -> Refusal.notFound("Keyway has no persona named \"" + Texts.line(name, 64) + "\"."));
    }

    private PersonaRows.Row put(Persona persona, boolean fromFile, Editor editor) {
        PersonaRows.Row row = new PersonaRows.Row(persona.name(), json.text(persona), fromFile);
        Optional<PersonaRows.Row> old = rows.findById(row.name());
        if (!old.equals(Optional.of(row))) {
            rows.put(row.name(), row.effective(), fromFile);
            store.changed(editor.did(old.isPresent() ? "updated" : "created")
                    .persona(row.name())
                    .changes(Differences.between(
                            json, old.map(PersonaRows.Row::effective).orElse(null), row.effective())));
        }
        return row;
    }

    private void remove(String name, Editor editor) {
        String before = row(name).effective();
        rows.deleteById(name);
        store.changed(editor.did("deleted").persona(name).changes(Differences.between(json, before, null)));
    }
}
