package dev.keyway.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.common.JsonFields;
import dev.keyway.common.SafeText;
import dev.keyway.config.reference.Setting;
import dev.keyway.contracts.Service;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.json.tree.JsonNode;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.charset.CharacterCodingException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.snakeyaml.engine.v2.api.LoadSettings;
import org.snakeyaml.engine.v2.api.YamlUnicodeReader;
import org.snakeyaml.engine.v2.api.lowlevel.Compose;
import org.snakeyaml.engine.v2.api.lowlevel.Parse;
import org.snakeyaml.engine.v2.common.FlowStyle;
import org.snakeyaml.engine.v2.common.ScalarStyle;
import org.snakeyaml.engine.v2.events.CollectionEndEvent;
import org.snakeyaml.engine.v2.events.CollectionStartEvent;
import org.snakeyaml.engine.v2.events.Event;
import org.snakeyaml.engine.v2.events.ScalarEvent;
import org.snakeyaml.engine.v2.exceptions.Mark;
import org.snakeyaml.engine.v2.exceptions.MarkedYamlEngineException;
import org.snakeyaml.engine.v2.exceptions.YamlEngineException;
import org.snakeyaml.engine.v2.nodes.MappingNode;
import org.snakeyaml.engine.v2.nodes.Node;
import org.snakeyaml.engine.v2.nodes.NodeTuple;
import org.snakeyaml.engine.v2.nodes.ScalarNode;
import org.snakeyaml.engine.v2.nodes.SequenceNode;
import org.snakeyaml.engine.v2.nodes.Tag;

/** One YAML text being read, and the faults found in it so far. */
final class YamlDocument {
    /** No setting is nested deeper, so whatever is has already made a fault higher up. */
    static final int MOST_DEPTH = 8;

    /** The YAML library takes a frame of the stack for each level. */
    private static final int MOST_NESTING = 64;

    /** Text after "!!" that is no type, or a bare "!". YAML drops both without a word, which can turn a condition into its opposite. */
    private static final Pattern DROPPED_TAG =
            Pattern.compile("!|" + Pattern.quote(Tag.PREFIX) + "(?!(?:str|int|float|bool|null|binary|timestamp)$).*");

    private record Place(int line, String key) {}

    private final String file;
    private final UnaryOperator<String> expansion;
    private final Map<Place, ConfigError> faults = new LinkedHashMap<>();
    private final List<ConfigError> warnings = new ArrayList<>();
    private final List<YamlSection> sections = new ArrayList<>();
    private @Nullable MissingSecrets missingSecrets;
    private boolean secretsMayBeOmitted;
    private @Nullable Service alone;

    private YamlDocument(String file, UnaryOperator<String> expansion) {
        this.file = file;
        this.expansion = expansion;
    }

    /** Returns what the reader made of the top section, or throws with every fault, unknown keys included. */
    static <T> T read(String file, byte[] yaml, UnaryOperator<String> expansion, Function<YamlSection, T> reader) {
        YamlDocument document = new YamlDocument(file, expansion);
        return document.apply(document.parse(yaml), reader);
    }

    /** The same for a JSON object from the admin API. Its placeholders stay text: they must not read the server's secrets. */
    static <T> T read(JsonFields json, Function<YamlSection, T> reader) {
        return new YamlDocument("", UnaryOperator.identity()).apply((MappingNode) node(json.node(), 0), reader);
    }

    /** Every key that the reader has asked for, with its path. */
    static Set<String> keysAskedBy(byte[] yaml, Consumer<YamlSection> reader) {
        YamlDocument document = new YamlDocument("", UnaryOperator.identity());
        reader.accept(new YamlSection(document, "", 1, document.parse(yaml)));
        return document.sections.stream().flatMap(YamlSection::askedPaths).collect(Collectors.toSet());
    }

    private <T> T apply(MappingNode root, Function<YamlSection, T> reader) {
        T result;
        try {
            result = reader.apply(new YamlSection(this, "", 1, root));
        } catch (IllegalArgumentException e) {
            // After a fault, reading goes on with values that could not be checked in full.
            throw faults.isEmpty() ? e : new ConfigException(List.copyOf(faults.values()));
        }
        sections.forEach(YamlSection::reportUnknownKeys);
        if (!faults.isEmpty()) {
            throw new ConfigException(List.copyOf(faults.values()));
        }
        return result;
    }

    private static Node node(JsonNode json, int depth) {
        if (depth > MOST_DEPTH || json.isNull()) {
            return new ScalarNode(Tag.NULL, "", ScalarStyle.PLAIN);
        }
        if (json.isObject()) {
            List<NodeTuple> members = new ArrayList<>();
            json.entries()
                    .forEach(member ->
                            members.add(new NodeTuple(text(member.getKey()), node(member.getValue(), depth + 1))));
            return new MappingNode(Tag.MAP, members, FlowStyle.FLOW);
        }
        if (json.isArray()) {
            List<Node> items = new ArrayList<>();
            json.values().forEach(item -> items.add(node(item, depth + 1)));
            return new SequenceNode(Tag.SEQ, items, FlowStyle.FLOW);
        }
        return text(json.coerceStringValue());
    }

    private static Node text(String value) {
        return new ScalarNode(Tag.STR, value, ScalarStyle.DOUBLE_QUOTED);
    }

    private MappingNode parse(byte[] yaml) {
        String text = decode(yaml);
        try {
            // One buffer for all of it: the library fails on an emoji that a buffer's end cuts in two.
            LoadSettings settings =
                    LoadSettings.builder().setBufferSize(text.length() + 1).build();
            requireShallowAndUntagged(new Parse(settings).parseString(text));
            Node root = new Compose(settings).composeString(text).orElse(null);
            if (root instanceof MappingNode mapping) {
                return mapping;
            }
            throw fatal(1, "holds no settings. Write one \"key: value\" a line.");
        } catch (MarkedYamlEngineException e) {
            // The library's own message quotes the line, which may hold a secret.
            int line = line(e.getProblemMark());
            int opened = e.getContextMark().isPresent() ? line(e.getContextMark()) : line;
            throw fatal(
                    line,
                    "is not valid YAML: "
                            + SafeText.singleLine(e.getProblem().replaceFirst("(?s)(alias|handle) .*", "$1"), 100)
                            + (opened == line ? "" : " (in what starts on line " + opened + ")")
                            + pastingHint(text, line)
                            + ". Indent with spaces, close every bracket and quote, and quote a value that starts with * & or !, holds \": \" or \" #\", or is a ${PLACEHOLDER} inside { } or [ ].");
        } catch (YamlEngineException e) {
            throw fatal(1, "is not valid YAML: " + ExceptionCauses.summary(e) + ". Save it as plain UTF-8 text.");
        } catch (NumberFormatException e) {
            throw fatal(
                    1,
                    "is not valid YAML: a backslash in double quotes starts a broken escape. Double the backslash, or use single quotes.");
        }
    }

    /** A no-break space that stands for a space breaks its own line or the next. */
    private static String pastingHint(String text, int line) {
        List<String> lines = text.lines().toList();
        for (int at = Math.min(line, lines.size()); at >= Math.max(1, line - 1); at--) {
            String written = lines.get(at - 1).replace('\t', ' ');
            if (written.startsWith("```")) {
                return ". Remove the Markdown fence (```) on line " + at;
            }
            Optional<String> invisible = PastedText.anyInvisible(written);
            if (invisible.isPresent()) {
                return ". Line " + at + " holds the invisible character " + invisible.get() + ": type it again";
            }
        }
        return "";
    }

    private void requireShallowAndUntagged(Iterable<Event> events) {
        int depth = 0;
        for (Event event : events) {
            if (event instanceof ScalarEvent scalar
                    && scalar.getTag().filter(DROPPED_TAG.asMatchPredicate()).isPresent()) {
                throw fatal(
                        line(event.getStartMark()),
                        "has a value that starts with !, which YAML reads as a tag. Put the value in quotes.");
            }
            if (event instanceof CollectionEndEvent) {
                depth--;
            } else if (event instanceof CollectionStartEvent && ++depth > MOST_NESTING) {
                throw fatal(
                        line(event.getStartMark()),
                        "is nested more than " + MOST_NESTING + " levels deep. Check its brackets and indents.");
            }
        }
    }

    /** UTF-8, or whichever Unicode encoding a byte-order mark names. */
    String decode(byte[] yaml) {
        StringWriter text = new StringWriter();
        try (YamlUnicodeReader reader = new YamlUnicodeReader(new ByteArrayInputStream(yaml))) {
            reader.transferTo(text);
            return text.toString();
        } catch (CharacterCodingException e) {
            String lossy = new String(yaml, UTF_8);
            int line = lossy.substring(0, Math.max(0, lossy.indexOf('\uFFFD'))).split("\n", -1).length;
            throw fatal(line, "holds a character that is not UTF-8. Save the file as UTF-8.");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private ConfigException fatal(int line, String message) {
        return new ConfigException(List.of(new ConfigError(file, line, "", "the text " + message)));
    }

    static int line(Optional<Mark> mark) {
        return mark.map(at -> at.getLine() + 1).orElse(1);
    }

    String expand(String value) {
        return missingSecrets == null ? expansion.apply(value) : missingSecrets.expand(value);
    }

    /** Whether it came through the admin API, and so has no placeholders and no place to show a warning. */
    boolean isRequestBody() {
        return file.isEmpty();
    }

    /** The one service that reads it, or null for all of them. */
    void readBy(@Nullable Service service) {
        alone = service;
    }

    /** Services may share a file, and a placeholder then has its value only in the service that uses the key. */
    boolean isReadBy(Service service) {
        return alone == null || alone == service;
    }

    /** From now on a placeholder that cannot be filled is no fault. */
    void allow(MissingSecrets missing) {
        missingSecrets = missing;
    }

    Optional<MissingSecrets> missingSecrets() {
        return Optional.ofNullable(missingSecrets);
    }

    /** From now on a secret key that is left out is no fault, since the stored secret would be kept. */
    void allowOmittedSecrets() {
        secretsMayBeOmitted = true;
    }

    boolean mayOmit(String key) {
        return secretsMayBeOmitted
                && Stream.ofNullable(Setting.byKey().get(key.replaceAll("\\[\\d+]", "[]")))
                        .anyMatch(Setting::isSecret);
    }

    void add(YamlSection section) {
        sections.add(section);
    }

    /** Keeps the first fault of each key: later ones follow from it. */
    void fault(int line, String key, String message) {
        if (missingSecrets == null || !missingSecrets.excuses(key)) {
            faults.putIfAbsent(new Place(line, key), new ConfigError(file, line, key, message));
        }
    }

    void warn(int line, String key, String message) {
        warnings.add(new ConfigError(file, line, key, message));
    }

    List<ConfigError> warnings() {
        return List.copyOf(warnings);
    }
}
