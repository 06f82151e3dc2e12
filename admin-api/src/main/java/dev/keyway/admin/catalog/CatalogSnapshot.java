package dev.keyway.admin.catalog;

import dev.keyway.config.CatalogSection;
import dev.keyway.config.reference.Setting;
import dev.keyway.contracts.event.EntryChange;
import dev.keyway.contracts.event.EventData;
import dev.keyway.database.outbox.EditDiff;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.json.tree.JsonNode;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/** The connections, routes, personas and rules at one moment, by section and name. */
final class CatalogSnapshot {
    record Id(CatalogSection section, String name) {}

    /**
     * One entry.
     *
     * @param written in the shape of keyway.yaml, without secrets
     * @param effective the record that the services get
     */
    record Entry(Id id, JsonNode written, Object effective, boolean fromFile, Set<String> secretKeys) {
        /** Only the keys of keyway.yaml that differ from their defaults. A connection stays as its author wrote it. */
        JsonNode concise() {
            Map<String, JsonNode> kept = new LinkedHashMap<>();
            for (Map.Entry<String, JsonNode> member : written.entries()) {
                if (id.section() == CatalogSection.CONNECTIONS || saysSomething(member.getKey(), member.getValue())) {
                    kept.put(member.getKey(), member.getValue());
                }
            }
            return JsonNode.createObjectNode(kept);
        }

        /** Of the lists, only grant_types has a default that is not empty. */
        private boolean saysSomething(String key, JsonNode value) {
            return value.isContainerNode()
                    ? value.size() > 0 || key.equals("grant_types")
                    : Optional.ofNullable(Setting.byKey().get(id.section().word() + "[]." + key))
                            .filter(setting -> !setting.literal().equals(Optional.of(value.coerceStringValue())))
                            .isPresent();
        }
    }

    private final Map<Id, Entry> entries =
            new TreeMap<>(Comparator.comparing(Id::section).thenComparing(Id::name));

    CatalogSnapshot(List<Entry> all) {
        all.forEach(entry -> entries.put(entry.id(), entry));
    }

    Optional<Entry> find(Id id) {
        return Optional.ofNullable(entries.get(id));
    }

    boolean isFromFile(Id id) {
        return find(id).filter(Entry::fromFile).isPresent();
    }

    List<Entry> of(CatalogSection section) {
        return entries.values().stream()
                .filter(entry -> entry.id().section() == section)
                .toList();
    }

    /** The snapshots hold no secrets, so the caller says which of those change. */
    Map<Id, EntryChange> changesTo(CatalogSnapshot after, Map<Id, List<EventData.Change>> secrets, JsonCodec json) {
        Map<Id, EntryChange> changes =
                new TreeMap<>(Comparator.comparing(Id::section).thenComparing(Id::name));
        after.entries.forEach((id, entry) -> {
            Entry old = entries.get(id);
            List<EventData.Change> keys = new ArrayList<>(
                    old == null
                            ? EditDiff.between(json, null, json.text(entry.concise()))
                            : EditDiff.between(json, json.text(old.written()), json.text(entry.written())));
            keys.removeIf(key -> key.key().equals(id.section().nameKey()));
            keys.addAll(secrets.getOrDefault(id, List.of()));
            if (old == null || !keys.isEmpty() || !old.effective().equals(entry.effective())) {
                changes.put(id, change(id, old == null ? EntryChange.Action.CREATE : EntryChange.Action.UPDATE, keys));
            }
        });
        entries.keySet().stream()
                .filter(id -> !after.entries.containsKey(id))
                .forEach(id -> changes.put(id, change(id, EntryChange.Action.DELETE, List.of())));
        return changes;
    }

    private static EntryChange change(Id id, EntryChange.Action action, List<EventData.Change> keys) {
        return new EntryChange(id.section().kind(), id.name(), action, keys);
    }
}
