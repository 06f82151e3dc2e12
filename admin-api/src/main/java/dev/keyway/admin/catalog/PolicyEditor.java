package dev.keyway.admin.catalog;

import dev.keyway.common.JsonFields;
import dev.keyway.common.SafeText;
import dev.keyway.config.CatalogSection;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.event.EventData;
import dev.keyway.database.outbox.EditDiff;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.json.tree.JsonNode;
import jakarta.transaction.Transactional;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** The changes that the API and keyway.yaml make to personas or to rules. Each is made in the catalog's turn, with its event. */
abstract class PolicyEditor<T> implements EntryEditor {
    private final CatalogSection section;
    private final Class<T> type;
    private final StoredEntry.Table<?> rows;
    private final ConnectionRepository catalog;
    private final CatalogStore store;
    private final JsonCodec json;

    PolicyEditor(
            CatalogSection section,
            Class<T> type,
            StoredEntry.Table<?> rows,
            ConnectionRepository catalog,
            CatalogStore store,
            JsonCodec json) {
        this.section = section;
        this.type = type;
        this.rows = rows;
        this.catalog = catalog;
        this.store = store;
        this.json = json;
    }

    abstract String nameOf(T entry);

    abstract T parse(JsonFields body, Optional<String> name);

    /** In the shape of its entry in keyway.yaml. */
    abstract JsonNode written(T entry);

    abstract List<String> warnings(T entry, Catalog all);

    abstract EventData.Builder about(EventData.Builder event, String name);

    /** Within the transaction that applies the rest of the file. */
    void applyFile(List<T> entries, EditContext edit) {
        entries.forEach(entry -> put(entry, true, edit));
        rows.findAll().stream()
                .filter(row -> row.fromFile()
                        && entries.stream().noneMatch(entry -> nameOf(entry).equals(row.name())))
                .forEach(row -> remove(row, edit));
    }

    /** Within the transaction of an apply, which refuses the whole if this has changed an entry of keyway.yaml. */
    void apply(List<T> entries, boolean prune, EditContext edit) {
        for (T entry : entries) {
            Optional<? extends StoredEntry> old = rows.findById(nameOf(entry));
            if (old.isEmpty()) {
                put(entry, false, edit);
                rows.markApplied(nameOf(entry), true);
            } else if (!json.read(old.get().effective(), type).equals(entry)) {
                put(entry, old.get().fromFile(), edit);
            }
        }
        if (prune) {
            rows.applied().stream()
                    .filter(name ->
                            entries.stream().noneMatch(entry -> nameOf(entry).equals(name)))
                    .forEach(name -> remove(row(name), edit));
        }
    }

    List<CatalogSnapshot.Entry> snapshot() {
        return rows.findAll().stream()
                .map(row -> {
                    T entry = json.read(row.effective(), type);
                    return new CatalogSnapshot.Entry(
                            new CatalogSnapshot.Id(section, row.name()),
                            written(entry),
                            entry,
                            row.fromFile(),
                            Set.of());
                })
                .toList();
    }

    List<VersionedEntry> all() {
        Catalog all = store.current();
        return rows.findAll().stream().map(row -> entry(row, all)).toList();
    }

    @Override
    public VersionedEntry read(String name) {
        return entry(row(name), store.current());
    }

    @Override
    @Transactional
    public VersionedEntry put(Optional<String> name, JsonFields body, EditContext edit) {
        catalog.takeTurn();
        name.ifPresent(existing -> editable(existing, edit));
        T entry = parse(body, name);
        if (name.isEmpty() && rows.findById(nameOf(entry)).isPresent()) {
            throw RefusalException.conflict("A " + section.kind() + " named \"" + nameOf(entry)
                    + "\" exists. Change that one, or choose another name.");
        }
        put(entry, false, edit);
        return read(nameOf(entry));
    }

    @Override
    @Transactional
    public void delete(String name, EditContext edit) {
        catalog.takeTurn();
        remove(editable(name, edit), edit);
    }

    private StoredEntry editable(String name, EditContext edit) {
        StoredEntry row = row(name);
        CatalogEditor.requireEditable(row.fromFile());
        edit.requireCurrent(EditContext.etag(row.effective()));
        return row;
    }

    private VersionedEntry entry(StoredEntry row, Catalog all) {
        T entry = json.read(row.effective(), type);
        return new VersionedEntry(row.name(), written(entry), EditContext.etag(row.effective()), !row.fromFile())
                .with("source", JsonNode.createStringNode(CatalogStore.source(row.fromFile())))
                .withWarnings(warnings(entry, all));
    }

    private StoredEntry row(String name) {
        return rows.findById(name)
                .orElseThrow(() -> RefusalException.notFound(
                        "Keyway has no " + section.kind() + " named \"" + SafeText.singleLine(name, 64) + "\"."));
    }

    private void put(T entry, boolean fromFile, EditContext edit) {
        String effective = json.text(entry);
        StoredEntry old = rows.findById(nameOf(entry)).orElse(null);
        if (old == null || old.fromFile() != fromFile || !old.effective().equals(effective)) {
            rows.put(nameOf(entry), effective, fromFile);
            store.changed(about(edit.event(old == null ? "created" : "updated"), nameOf(entry))
                    .changes(EditDiff.between(json, old == null ? null : shown(old), json.text(written(entry)))));
        }
    }

    private void remove(StoredEntry row, EditContext edit) {
        rows.deleteById(row.name());
        store.changed(about(edit.event("deleted"), row.name()).changes(EditDiff.between(json, shown(row), null)));
    }

    private String shown(StoredEntry row) {
        return json.text(written(json.read(row.effective(), type)));
    }
}
