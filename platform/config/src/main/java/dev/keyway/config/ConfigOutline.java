package dev.keyway.config;

import dev.keyway.config.reference.Setting;
import dev.keyway.contracts.Secret;
import io.micronaut.json.tree.JsonNode;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Which values one version of keyway.yaml sets, in the order of the file. It is for comparing two versions, and shows no value. */
public final class ConfigOutline {
    private static final Set<String> LIVE_KEYS = Set.of(
            "admin.groups", "admin.auditor_groups", "admin.try_tools", "egress.allow", "egress.allow_for_clients");
    private static final String EMPTY_LIST = "[]";
    private static final String NOTHING = "";

    /**
     * Where a value stands.
     *
     * @param key its path from the top, as far as the first list
     * @param rest the way from there: an entry's name and keys, or an item's hash
     */
    private record Place(String key, List<String> rest) {
        Place down(String step) {
            return new Place(key, Stream.concat(rest.stream(), Stream.of(step)).toList());
        }

        Optional<CatalogSection> section() {
            return CatalogSection.named(key);
        }

        boolean isLive() {
            return section().isPresent() || LIVE_KEYS.contains(key);
        }

        boolean isSecret() {
            return IntStream.range(1, rest.size())
                    .mapToObj(last -> key + "[]." + String.join(".", rest.subList(1, last + 1)))
                    .flatMap(path -> Stream.ofNullable(Setting.byKey().get(path)))
                    .anyMatch(Setting::isSecret);
        }

        boolean holds(Place other) {
            return key.equals(other.key)
                    ? other.rest.size() >= rest.size()
                            && other.rest.subList(0, rest.size()).equals(rest)
                    : rest.isEmpty() && other.key.startsWith(key + ".");
        }

        boolean isInEntryOf(Place other) {
            return key.equals(other.key)
                    && rest.stream().findFirst().equals(other.rest.stream().findFirst());
        }
    }

    private final Map<Place, String> values = new LinkedHashMap<>();
    private final List<Secret> lines;
    private final boolean hasEndMarker;
    private final boolean endsInLineBreak;

    private ConfigOutline(String text, JsonNode tree) {
        this.lines = text.lines().map(Secret::new).toList();
        this.hasEndMarker = text.lines().anyMatch(line -> line.matches("\\.\\.\\.(\\s+(#.*)?)?"));
        this.endsInLineBreak = text.endsWith("\n") || text.endsWith("\r");
        tree.entries().forEach(member -> add(new Place(member.getKey(), List.of()), member.getValue()));
    }

    /** Of a file that has been read without a fault. */
    public static ConfigOutline of(Path file, byte[] yaml, Map<String, String> environment) {
        MissingSecrets lenient =
                new MissingSecrets(new PlaceholderExpander(environment, ConfigFileReader.folderOf(file))::expand);
        return YamlDocument.read(file.toString(), yaml, lenient::expand, top -> {
            Map<String, JsonNode> members = new LinkedHashMap<>();
            top.keys().forEach(key -> members.put(key, top.asJson(key, new HashMap<>())));
            return new ConfigOutline(top.document().decode(yaml), JsonNode.createObjectNode(members));
        });
    }

    /** Identifies the part that applies without a restart. Secrets are left out, so that none can be guessed from it. */
    public String liveDigest() {
        return hash(values.entrySet().stream()
                .filter(value -> value.getKey().isLive() && !value.getKey().isSecret())
                .map(value -> value.getKey().key() + value.getKey().rest() + value.getValue())
                .collect(Collectors.joining("\n")));
    }

    /** The keys that differ from those of the version that the process started with, and are read only at start-up. */
    public List<String> keysNeedingRestart(ConfigOutline started) {
        return Stream.concat(values.keySet().stream(), started.values.keySet().stream())
                .filter(place -> !place.isLive() && !valueAt(place).equals(started.valueAt(place)))
                .map(Place::key)
                .distinct()
                .sorted()
                .toList();
    }

    /** Why this version may be only the first part of a file, although it is valid. YAML's end marker settles the question. */
    public Optional<String> signOfTruncation(ConfigOutline before) {
        if (hasEndMarker) {
            return Optional.empty();
        }
        if (before.hasEndMarker) {
            return Optional.of("it no longer ends with the line \"...\"");
        }
        return Stream.of(CatalogSection.values())
                .filter(section -> section.restricts() && before.hasEntries(section) && !has(section))
                .findFirst()
                .map(section -> "its " + section.word() + " are gone")
                .or(() -> lostTail(before).map(place -> "it ends before " + describe(place)))
                .or(() -> Optional.of("it ends in the middle of a line")
                        .filter(any -> before.endsInLineBreak && !endsInLineBreak && endsInPartOfALineOf(before)));
    }

    /** An empty list counts: it was written on purpose. */
    private boolean has(CatalogSection section) {
        return hasEntries(section) || EMPTY_LIST.equals(values.get(new Place(section.word(), List.of())));
    }

    private boolean hasEntries(CatalogSection section) {
        return values.keySet().stream()
                .anyMatch(place ->
                        place.key().equals(section.word()) && !place.rest().isEmpty());
    }

    /** The first value that matters among those that came after this version's last one, if all of those are gone. */
    private Optional<Place> lostTail(ConfigOutline before) {
        Place last = last();
        List<Place> old = List.copyOf(before.values.keySet());
        int from =
                old.stream().filter(last::holds).findFirst().map(old::indexOf).orElse(-1);
        if (from < 0) {
            return Optional.empty();
        }
        // A key without a value has lost what it held. One that is set to [] was emptied on purpose.
        List<Place> tail = old.subList(from, old.size()).stream()
                .filter(place -> !place.equals(last) && !(last.holds(place) && EMPTY_LIST.equals(values.get(last))))
                .toList();
        return tail.stream().anyMatch(values::containsKey)
                ? Optional.empty()
                : tail.stream()
                        .filter(place ->
                                place.isLive() && !before.valueAt(place).isEmpty())
                        .filter(place -> !isOrdinaryRemoval(place, last))
                        .findFirst();
    }

    /** Dropping the last whole entries or items of the file's last list is a common edit, and here it widens no access. */
    private static boolean isOrdinaryRemoval(Place lost, Place last) {
        return lost.key().equals(last.key())
                && !last.rest().isEmpty()
                && !lost.isInEntryOf(last)
                && lost.section().filter(CatalogSection::restricts).isEmpty();
    }

    private boolean endsInPartOfALineOf(ConfigOutline before) {
        Secret last = lines.get(lines.size() - 1);
        return !last.reveal().isBlank()
                && !before.lines.get(before.lines.size() - 1).equals(last)
                && before.lines.stream()
                        .anyMatch(line -> !line.equals(last) && line.reveal().startsWith(last.reveal()));
    }

    private Place last() {
        return List.copyOf(values.keySet()).get(values.size() - 1);
    }

    private String valueAt(Place place) {
        String value = values.getOrDefault(place, NOTHING);
        return value.equals(EMPTY_LIST) ? NOTHING : value;
    }

    private static String describe(Place place) {
        return place.section()
                .map(section -> "the rest of the " + section.kind() + " "
                        + PastedText.quoted(place.rest().get(0)))
                .orElse(place.key());
    }

    private void add(Place place, JsonNode node) {
        if (node.isNull() || (node.isContainerNode() && node.size() == 0)) {
            values.put(place, node.isNull() ? NOTHING : EMPTY_LIST);
        } else if (node.isObject()) {
            node.entries()
                    .forEach(member -> add(
                            place.rest().isEmpty()
                                    ? new Place(place.key() + "." + member.getKey(), List.of())
                                    : place.down(member.getKey()),
                            member.getValue()));
        } else if (node.isArray()) {
            int position = 0;
            for (JsonNode item : node.values()) {
                add(place.down(nameOf(item, place).orElse("#" + position++)), item);
            }
        } else {
            values.put(place, node.coerceStringValue().isBlank() ? NOTHING : hash(node.coerceStringValue()));
        }
    }

    /** By this an entry or item is recognized after others have moved. */
    private static Optional<String> nameOf(JsonNode item, Place list) {
        return item.isString()
                ? Optional.of(hash(item.getStringValue()))
                : Optional.ofNullable(item.get(
                                list.section().map(CatalogSection::nameKey).orElse("name")))
                        .map(JsonNode::coerceStringValue);
    }

    private static String hash(String text) {
        return new Secret(text).hash();
    }
}
