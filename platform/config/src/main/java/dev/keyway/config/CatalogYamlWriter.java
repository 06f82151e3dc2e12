package dev.keyway.config;

import io.micronaut.json.tree.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.snakeyaml.engine.v2.api.DumpSettings;
import org.snakeyaml.engine.v2.api.lowlevel.Present;
import org.snakeyaml.engine.v2.api.lowlevel.Serialize;
import org.snakeyaml.engine.v2.common.FlowStyle;
import org.snakeyaml.engine.v2.common.ScalarStyle;
import org.snakeyaml.engine.v2.nodes.MappingNode;
import org.snakeyaml.engine.v2.nodes.Node;
import org.snakeyaml.engine.v2.nodes.NodeTuple;
import org.snakeyaml.engine.v2.nodes.ScalarNode;
import org.snakeyaml.engine.v2.nodes.SequenceNode;
import org.snakeyaml.engine.v2.nodes.Tag;

/** Writes a catalog as YAML that {@link CatalogFile} reads back to the same values. */
public final class CatalogYamlWriter {
    private static final DumpSettings SETTINGS = DumpSettings.builder()
            .setIndicatorIndent(2)
            .setIndentWithIndicator(true)
            .setSplitLines(false)
            .build();

    private CatalogYamlWriter() {}

    /** The catalog is JSON as maps, lists and scalars. The comments come first, a line each. */
    public static String write(Object catalog, List<String> comments) {
        return comments.stream().map(line -> "# " + line + "\n").collect(Collectors.joining())
                + new Present(SETTINGS)
                        .emitToString(new Serialize(SETTINGS)
                                .serializeOne(node(JsonNode.from(catalog)))
                                .iterator());
    }

    private static Node node(JsonNode json) {
        if (json.isObject()) {
            List<NodeTuple> members = new ArrayList<>();
            json.entries()
                    .forEach(member -> members.add(new NodeTuple(text(member.getKey()), node(member.getValue()))));
            return new MappingNode(Tag.MAP, members, FlowStyle.BLOCK);
        }
        if (json.isArray()) {
            List<Node> items = new ArrayList<>();
            json.values().forEach(item -> items.add(node(item)));
            return new SequenceNode(Tag.SEQ, items, FlowStyle.BLOCK);
        }
        if (json.isString()) {
            // Whoever applies the file must not be made to send their environment.
            return text(json.getStringValue().replace("${", "$${"));
        }
        return new ScalarNode(json.isBoolean() ? Tag.BOOL : Tag.INT, json.coerceStringValue(), ScalarStyle.PLAIN);
    }

    private static Node text(String value) {
        ScalarStyle style = value.matches("-----BEGIN[ -~\\n]*")
                ? ScalarStyle.LITERAL
                : value.matches("(?i)(?!null$)[a-z0-9][ -~]*") ? ScalarStyle.PLAIN : ScalarStyle.DOUBLE_QUOTED;
        return new ScalarNode(Tag.STR, value, style);
    }
}
