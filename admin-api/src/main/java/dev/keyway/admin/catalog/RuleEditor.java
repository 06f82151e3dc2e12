package dev.keyway.admin.catalog;

import dev.keyway.common.JsonFields;
import dev.keyway.config.CatalogReader;
import dev.keyway.config.CatalogSection;
import dev.keyway.config.ConfigWarnings;
import dev.keyway.config.RuleWriter;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.contracts.event.EventData;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.json.tree.JsonNode;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Optional;

/** Edits rules. */
@Singleton
public class RuleEditor extends PolicyEditor<Rule> {

    RuleEditor(RuleRepository rows, ConnectionRepository catalog, CatalogStore store, JsonCodec json) {
        super(CatalogSection.RULES, Rule.class, rows, catalog, store, json);
    }

    @Override
    String nameOf(Rule rule) {
        return rule.name();
    }

    @Override
    Rule parse(JsonFields body, Optional<String> name) {
        return CatalogReader.rule(body, name);
    }

    @Override
    JsonNode written(Rule rule) {
        return JsonNode.createObjectNode(RuleWriter.write(rule));
    }

    @Override
    List<String> warnings(Rule rule, Catalog all) {
        return ConfigWarnings.of(rule, all);
    }

    @Override
    EventData.Builder about(EventData.Builder event, String name) {
        return event.rule(name);
    }
}
