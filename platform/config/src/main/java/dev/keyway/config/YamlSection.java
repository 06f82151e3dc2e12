package dev.keyway.config;

import static java.util.Objects.requireNonNull;

import dev.keyway.common.SafeText;
import dev.keyway.contracts.LowerCaseEnum;
import dev.keyway.contracts.Secret;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.json.tree.JsonNode;
import java.nio.file.InvalidPathException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.snakeyaml.engine.v2.nodes.MappingNode;
import org.snakeyaml.engine.v2.nodes.Node;
import org.snakeyaml.engine.v2.nodes.NodeTuple;
import org.snakeyaml.engine.v2.nodes.ScalarNode;
import org.snakeyaml.engine.v2.nodes.SequenceNode;
import org.snakeyaml.engine.v2.nodes.Tag;

/**
 * One YAML mapping. A key that nobody asks for is unknown. Scalars are read as text, so an id that looks like a
 * number keeps its zeros. A faulty value is recorded and read as absent, so that reading can go on.
 */
final class YamlSection {
    private static final Set<String> NULLS = Set.of("", "~", "null", "Null", "NULL");
    private static final Pattern SEVERAL = Pattern.compile("[,;\\s]|^\\[");
    private static final String TAGGED = "starts with !, which YAML reads as a tag. Put the value in quotes.";

    private final YamlDocument document;
    private final String path;
    private final int line;
    private final Map<String, NodeTuple> entries = new LinkedHashMap<>();
    private final Set<String> asked = new LinkedHashSet<>();
    private final Map<String, Supplier<JsonNode>> written = new HashMap<>();

    YamlSection(YamlDocument document, String path, int line, @Nullable MappingNode node) {
        this.document = document;
        this.path = path;
        this.line = line;
        document.add(this);
        for (NodeTuple entry : node == null ? List.<NodeTuple>of() : node.getValue()) {
            String key = entry.getKeyNode() instanceof ScalarNode scalar
                    ? scalar.getValue().strip()
                    : "?";
            if (entries.putIfAbsent(key, entry) != null) {
                document.fault(lineOf(entry.getKeyNode()), pathOf(key), "is set twice. Keep one of the two.");
            }
        }
    }

    boolean has(String key) {
        return node(key) != null;
    }

    /** Whether it is there as empty text, as it is where a variable is set to nothing. {@link #optional} takes that as absent. */
    boolean isBlank(String key) {
        return node(key) instanceof ScalarNode scalar && isBlank(scalar);
    }

    /** For a key whose absence would allow more than its author meant. */
    void refuseBlank(String key) {
        if (isBlank(key)) {
            addError(key, "is empty. Give it or its placeholder a value, or leave the key out.");
        }
    }

    /** For a key whose empty value means something, and so belongs to what was {@link #written}. */
    void keepBlank(String key) {
        written.put(key, () -> JsonNode.createStringNode(""));
    }

    /** A list whose absence means "any". An empty one is more likely a mistake than a wish to let everyone in. */
    <T> List<T> allowList(String key, Function<String, T> parser) {
        if (entries.containsKey(key) && list(key, Function.identity()).isEmpty()) {
            addError(key, "is empty. List what is allowed, or leave the key out to allow any.");
        }
        return list(key, parser);
    }

    /** A list that forbids less when an item is missing, as it is where a variable is set to nothing. */
    <T> List<T> denyList(String key, Function<String, T> parser) {
        if (items(key).stream().anyMatch(item -> item instanceof ScalarNode scalar && isBlank(scalar))) {
            if (document.isRequestBody()) {
                addError(key, "has an empty item, which restricts nothing. Remove it, or send [] for an empty list.");
            } else {
                warn(key, "has an empty item, which restricts nothing. Remove it, or give its placeholder a value.");
            }
        }
        return list(key, parser);
    }

    void warn(String key, String message) {
        document.warn(lineOf(key), pathOf(key), message);
    }

    YamlDocument document() {
        return document;
    }

    /** A key's whole value, unchecked, with each scalar as expanded text. It notes the line of each path inside. */
    JsonNode asJson(String key, Map<String, Integer> lines) {
        return asJson(node(key), pathOf(key), lineOf(key), 0, lines);
    }

    private JsonNode asJson(@Nullable Node node, String at, int atLine, int depth, Map<String, Integer> lines) {
        lines.putIfAbsent(at, atLine);
        if (node == null || depth > YamlDocument.MOST_DEPTH) {
            return JsonNode.nullNode();
        }
        if (node instanceof ScalarNode scalar) {
            return JsonNode.createStringNode(scalar(node, at, stripped -> document.expand(scalar.getValue()))
                    .orElse(""));
        }
        if (node instanceof SequenceNode sequence) {
            List<JsonNode> items = new ArrayList<>();
            for (Node item : sequence.getValue()) {
                String itemAt = item instanceof ScalarNode ? at : at + "[" + items.size() + "]";
                items.add(asJson(item, itemAt, lineOf(item), depth + 1, lines));
            }
            return JsonNode.createArrayNode(items);
        }
        YamlSection inner = child(node, at, atLine);
        Map<String, JsonNode> members = new LinkedHashMap<>();
        for (String key : inner.keys()) {
            members.put(key, inner.asJson(inner.node(key), inner.pathOf(key), inner.lineOf(key), depth + 1, lines));
        }
        return JsonNode.createObjectNode(members);
    }

    /** Those of all sections that have been read so far. */
    List<ConfigError> documentWarnings() {
        return document.warnings();
    }

    boolean isMap(String key) {
        return node(key) instanceof MappingNode;
    }

    boolean isList(String key) {
        return node(key) instanceof SequenceNode;
    }

    /** For a mapping whose keys the user chooses. */
    List<String> keys() {
        return List.copyOf(entries.keySet());
    }

    <T> Optional<T> optional(String key, Function<String, T> parser) {
        Node node = node(key);
        Optional<T> value = node == null ? Optional.empty() : scalar(node, pathOf(key), parser);
        value.filter(parsed -> !(parsed instanceof Secret))
                .ifPresent(parsed -> written.put(key, () -> json(parsed, requireNonNull(node))));
        return value;
    }

    /** Text as it was written: it may be empty, and keeps the spaces at its ends. */
    Optional<String> exactText(String key, UnaryOperator<String> parser) {
        Node node = node(key);
        if (node instanceof ScalarNode scalar && isBlank(scalar)) {
            keepBlank(key);
            return Optional.of("");
        }
        Optional<String> value = node == null
                ? Optional.empty()
                : scalar(node, pathOf(key), stripped -> parser.apply(document.expand(((ScalarNode) node).getValue())));
        value.ifPresent(text -> written.put(key, () -> JsonNode.createStringNode(text)));
        return value;
    }

    <T> T get(String key, Function<String, T> parser, T fallback) {
        return optional(key, parser).orElse(fallback);
    }

    <T> Optional<T> required(String key, Function<String, T> parser, String remedy) {
        Optional<T> value = optional(key, parser);
        if (value.isEmpty() && !(node(key) instanceof ScalarNode scalar && !isBlank(scalar)) && !isCollection(key)) {
            addError(key, (has(key) ? "is empty. " : "is missing. ") + remedy);
        }
        return value;
    }

    /** A list, or one value standing for a list of one. */
    <T> List<T> list(String key, Function<String, T> parser) {
        List<T> values = items(key).stream()
                .flatMap(item -> scalar(item, pathOf(key), text -> item(text, parser)).stream())
                .toList();
        if (has(key)) {
            written.put(
                    key,
                    () -> JsonNode.createArrayNode(values.stream()
                            .map(value -> JsonNode.createStringNode(value.toString()))
                            .toList()));
        }
        return values;
    }

    YamlSection section(String key) {
        YamlSection child = child(node(key), pathOf(key), lineOf(key));
        written.put(key, child::written);
        return child;
    }

    List<YamlSection> sections(String key) {
        if (has(key) && !isList(key)) {
            addError(key, "must be a list. Start each entry with \"- \".");
            return List.of();
        }
        List<YamlSection> children = new ArrayList<>();
        for (Node item : items(key)) {
            children.add(child(item, pathOf(key) + "[" + children.size() + "]", lineOf(item)));
        }
        return children;
    }

    void addError(String key, String message) {
        // A file that several services share gives their secrets empty defaults, as in ${KEY:}.
        NodeTuple entry = entries.get(key);
        if (entry != null
                && entry.getValueNode() instanceof ScalarNode scalar
                && scalar.getValue().contains("${")
                && isBlank(scalar)) {
            document.missingSecrets().ifPresent(missing -> missing.leaveUnchecked(pathOf(key)));
        }
        if (entry != null || !document.mayOmit(pathOf(key))) {
            document.fault(lineOf(key), pathOf(key), message);
        }
    }

    /** Refuses a key unless it is absent or an empty list: ignoring it would be less safe than its author thinks. */
    void refuse(String key, String message) {
        if (!items(key).isEmpty()) {
            addError(key, message);
        }
    }

    /** Takes keys that are not to be read, without a fault. */
    void ignore(List<String> keys) {
        asked.addAll(keys);
    }

    /** The values that have been read, in the order and shape in which they were written, without the secrets. */
    JsonNode written() {
        Map<String, JsonNode> members = new LinkedHashMap<>();
        entries.keySet().stream()
                .filter(written::containsKey)
                .forEach(
                        key -> members.put(key, requireNonNull(written.get(key)).get()));
        members.values().removeIf(value -> value.isObject() && value.size() == 0);
        return JsonNode.createObjectNode(members);
    }

    Stream<String> askedPaths() {
        return asked.stream().map(this::pathOf);
    }

    void reportUnknownKeys() {
        for (String key : entries.keySet()) {
            if (!asked.contains(key) && key.indexOf('\u00a0') >= 0) {
                addError(key, "has a no-break space, as text copied from a web page may. Indent with ordinary spaces.");
            } else if (!asked.contains(key) && PastedText.anyInvisible(key).isPresent()) {
                addError(
                        key,
                        "holds the invisible character "
                                + PastedText.anyInvisible(key).orElseThrow() + ". Type it again.");
            } else if (!asked.contains(key) && key.contains(":")) {
                addError(key, "needs a space after its colon.");
            } else if (!asked.contains(key)) {
                addError(
                        key,
                        "is not a setting here. "
                                + TypoSuggester.nearest(key, asked)
                                        .map(near -> "Did you mean \"" + near + "\"?")
                                        .orElse("Remove it, or use one of: " + String.join(", ", asked) + "."));
            }
        }
    }

    private YamlSection child(@Nullable Node node, String childPath, int childLine) {
        if (node != null && !(node instanceof MappingNode)) {
            document.fault(childLine, childPath, "must hold \"key: value\" settings, indented below it or in { }.");
        }
        return new YamlSection(document, childPath, childLine, node instanceof MappingNode mapping ? mapping : null);
    }

    private List<Node> items(String key) {
        Node node = node(key);
        if (node == null) {
            return List.of();
        }
        return node instanceof SequenceNode sequence ? sequence.getValue() : List.of(node);
    }

    /** Adds to an item's fault what pasting may have done to it, unless the fault shows the item. */
    private static <T> T item(String text, Function<String, T> parser) {
        try {
            return parser.apply(text);
        } catch (InvalidValueException e) {
            String fault = String.valueOf(e.getMessage());
            if (fault.endsWith(PastedText.quoted(text))) {
                throw e;
            }
            throw new InvalidValueException(fault
                    + PastedText.notAscii(text)
                            .map(found -> " It holds " + found + ".")
                            .orElse("")
                    + (SEVERAL.matcher(text).find() ? " Give each value as its own item of the list." : ""));
        }
    }

    private <T> Optional<T> scalar(Node node, String keyPath, Function<String, T> parser) {
        try {
            if (!(node instanceof ScalarNode scalar)) {
                throw new InvalidValueException("must be a single value. Quote it if it starts with { or [.");
            }
            if (isTagged(node)) {
                throw new InvalidValueException(TAGGED);
            }
            Optional<MissingSecrets> missing = document.missingSecrets().filter(all -> all.lacks(scalar.getValue()));
            if (missing.isPresent()) {
                return missing.get().standIn(keyPath, scalar.getValue(), parser);
            }
            String text = document.expand(scalar.getValue()).strip();
            return text.isEmpty() ? Optional.empty() : Optional.of(parser.apply(text));
        } catch (InvalidValueException e) {
            document.fault(lineOf(node), keyPath, String.valueOf(e.getMessage()));
            return Optional.empty();
        } catch (InvalidPathException e) {
            document.fault(lineOf(node), keyPath, "is not a path that this system allows. Choose another.");
            return Optional.empty();
        } catch (StackOverflowError e) {
            // A regular expression takes a frame for each repetition of a group, such as each label of a host name.
            document.fault(lineOf(node), keyPath, "is too long. Check what was pasted here.");
            return Optional.empty();
        }
    }

    private JsonNode json(Object parsed, Node node) {
        if (parsed instanceof Boolean flag) {
            return JsonNode.createBooleanNode(flag);
        }
        return JsonNode.createStringNode(
                parsed instanceof LowerCaseEnum word
                        ? word.word()
                        : document.expand(((ScalarNode) node).getValue()).strip());
    }

    private boolean isCollection(String key) {
        return has(key) && !(node(key) instanceof ScalarNode);
    }

    private boolean isBlank(ScalarNode scalar) {
        try {
            return document.expand(scalar.getValue()).isBlank();
        } catch (InvalidValueException alreadyReported) {
            return false;
        }
    }

    private @Nullable Node node(String key) {
        asked.add(key);
        NodeTuple entry = entries.get(key);
        if (entry == null) {
            return null;
        }
        Node value = entry.getValueNode();
        if (isTagged(value)) {
            addError(key, TAGGED);
        }
        return value instanceof ScalarNode scalar && scalar.isPlain() && NULLS.contains(scalar.getValue())
                ? null
                : value;
    }

    private static boolean isTagged(Node node) {
        return !node.getTag().getValue().startsWith(Tag.PREFIX)
                && !node.getTag().equals(Tag.ENV_TAG);
    }

    private String pathOf(String key) {
        return (path.isEmpty() ? "" : path + ".")
                + SafeText.singleLine(key.replaceFirst("(?s):.*", ""), 64); // what follows a colon may be a secret
    }

    private int lineOf(String key) {
        NodeTuple entry = entries.get(key);
        return entry == null ? line : lineOf(entry.getKeyNode());
    }

    private static int lineOf(Node node) {
        return YamlDocument.line(node.getStartMark());
    }
}
