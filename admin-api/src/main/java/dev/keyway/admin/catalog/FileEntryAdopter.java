package dev.keyway.admin.catalog;

import dev.keyway.common.JsonFields;
import dev.keyway.config.CatalogSection;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.contracts.event.EntryChange;
import dev.keyway.contracts.event.EventData;
import dev.keyway.runtime.launch.LiveSettings;
import jakarta.inject.Singleton;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;

/** Moves entries from keyway.yaml to {@code keyway apply} without a moment in which they are gone. Call it with the catalog's turn. */
@Singleton
final class FileEntryAdopter {
    private record Table(
            CatalogSection section,
            AppliedMarks marks,
            Function<LiveSettings, Stream<String>> namesIn,
            BiFunction<EventData.Builder, String, EventData.Builder> about) {}

    private final List<Table> tables;
    private final CatalogStore store;

    FileEntryAdopter(
            ConnectionRepository connections,
            RouteRepository routes,
            PersonaRepository personas,
            RuleRepository rules,
            CatalogStore store) {
        this.store = store;
        this.tables = List.of(
                new Table(
                        CatalogSection.CONNECTIONS,
                        connections,
                        file -> file.connections().stream()
                                .map(entry -> entry.connection().name()),
                        EventData.Builder::connection),
                new Table(
                        CatalogSection.ROUTES,
                        routes,
                        file -> file.routes().stream().map(Route::slug),
                        EventData.Builder::route),
                new Table(
                        CatalogSection.PERSONAS,
                        personas,
                        file -> file.personas().stream().map(Persona::name),
                        EventData.Builder::persona),
                new Table(
                        CatalogSection.RULES,
                        rules,
                        file -> file.rules().stream().map(Rule::name),
                        EventData.Builder::rule));
    }

    /** Adopts the entries of keyway.yaml that an apply's body has. A prune gives up those that it lacks. */
    List<EntryChange> apply(JsonFields body, CatalogSnapshot stored, CatalogApplier.Options options, EditContext edit) {
        List<EntryChange> changes = new ArrayList<>();
        for (Table table : tables) {
            List<String> given = body.objects(table.section().word()).stream()
                    .flatMap(entry -> entry.at(table.section().nameKey()).stream())
                    .map(name -> name.coerceStringValue().strip())
                    .toList();
            List<String> adopted = table.marks().adopted();
            for (CatalogSnapshot.Entry entry : stored.of(table.section())) {
                String name = entry.id().name();
                boolean wanted = given.contains(name);
                if (entry.fromFile()
                        && wanted != adopted.contains(name)
                        && (wanted ? options.adopt() : options.prune())) {
                    table.marks().markApplied(name, wanted);
                    EventData.Change change = EntryChange.adopted(wanted);
                    recordChange(table, name, change, edit);
                    changes.add(
                            new EntryChange(table.section().kind(), name, EntryChange.Action.UPDATE, List.of(change)));
                }
            }
        }
        return changes;
    }

    /** The adopted entries that this version lacks are no longer the file's, so applying it does not remove them. */
    void releaseMissing(LiveSettings file, EditContext edit) {
        for (Table table : tables) {
            for (String name : table.marks().adopted()) {
                if (table.namesIn().apply(file).noneMatch(name::equals)) {
                    table.marks().release(name);
                    recordChange(table, name, EntryChange.RELEASED, edit);
                }
            }
        }
    }

    private void recordChange(Table table, String name, EventData.Change change, EditContext edit) {
        store.changed(table.about().apply(edit.event("updated"), name).changes(List.of(change)));
    }
}
