package dev.keyway.config;

import dev.keyway.common.SafeText;
import dev.keyway.common.rule.NamedPatterns;
import dev.keyway.common.rule.RedactionPattern;
import dev.keyway.common.rule.RuleCondition;
import dev.keyway.common.rule.RuleSyntaxException;
import dev.keyway.config.reference.Setting;
import dev.keyway.contracts.catalog.Rule;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;

/** Reads one rule. */
final class RuleReader {
    private RuleReader() {}

    static Rule read(YamlSection entry, String name) {
        SettingsBinder keys = new SettingsBinder(entry, "rules[]");
        List<String> tools = entry.denyList("tools", GlobSyntax::require);
        if (tools.isEmpty()) {
            entry.addError("tools", "is missing. List globs such as billing__refund, or \"*\" for every tool.");
        }
        Optional<String> when = entry.optional("when", text -> checked(text.replace("\r\n", "\n"), RuleCondition::of));
        if (entry.keys().contains("when") && when.isEmpty()) {
            entry.addError("when", "is empty. Write a condition, or leave the key out for every call of these tools.");
        }
        Optional<Rule.Effect> given = entry.required(
                "effect",
                keys.parser("effect", Rule.Effect.class),
                "Choose deny, approve, step_up, external or redact.");
        Rule.Effect effect = given.orElse(Rule.Effect.DENY);
        for (Setting setting : Setting.ofEntry("rules")) {
            if (given.isEmpty()) {
                entry.ignore(List.of(setting.key()));
            } else if (!appliesTo(setting, effect)) {
                entry.refuse(
                        setting.key(),
                        "has no meaning with the effect " + effect.word()
                                + ". Remove it, or add a rule with the effect "
                                + setting.appliesTo().replace(" ", " or ") + ".");
            }
        }
        boolean stepUp = effect == Rule.Effect.STEP_UP;
        boolean external = effect == Rule.Effect.EXTERNAL;
        boolean redact = effect == Rule.Effect.REDACT;
        return new Rule(
                name,
                tools,
                when.orElse(null),
                effect,
                keys.value("mode", Rule.Mode.class),
                entry.optional("message", RuleReader::message).orElse(null),
                effect == Rule.Effect.APPROVE
                        ? restriction(
                                entry,
                                "approvers",
                                GroupNameSyntax::require,
                                "List groups, or leave the key out to have callers confirm their own calls.")
                        : List.of(),
                stepUp ? keys.value("max_age", Duration.class) : null,
                stepUp
                        ? restriction(
                                entry,
                                "acr_values",
                                RuleReader::acr,
                                "List values, or leave the key out to take any sign-in.")
                        : List.of(),
                external
                        ? entry.required(
                                        "url",
                                        ValueParsers::url,
                                        "Give the engine's AuthZEN evaluation endpoint, such as https://pdp.example.com/access/v1/evaluation.")
                                .orElse(null)
                        : null,
                external ? keys.value("timeout", Duration.class) : null,
                redact ? patterns(entry) : List.of(),
                redact
                        ? entry.exactText("replacement", RuleReader::message)
                                .orElseGet(Setting.named("rules[].replacement").literal()::orElseThrow)
                        : null);
    }

    private static boolean appliesTo(Setting setting, Rule.Effect effect) {
        return setting.appliesTo().isEmpty()
                || List.of(setting.appliesTo().split(" ", -1)).contains(effect.word());
    }

    /** A list that is there but empty, as after a placeholder without a value, would ask for less than was meant. */
    private static List<String> restriction(
            YamlSection entry, String key, Function<String, String> parser, String remedy) {
        List<String> values = entry.list(key, parser);
        if (values.isEmpty() && entry.keys().contains(key)) {
            entry.addError(key, "is empty. " + remedy);
        }
        return values;
    }

    private static List<String> patterns(YamlSection entry) {
        List<String> patterns = entry.denyList("patterns", RuleReader::pattern);
        if (patterns.isEmpty()) {
            entry.addError(
                    "patterns",
                    "is missing. List regular expressions, or any of: " + String.join(", ", NamedPatterns.names())
                            + ".");
        }
        return patterns;
    }

    private static String pattern(String text) {
        if (!SafeText.isPrintable(text)) {
            throw new InvalidValueException(
                    "holds a control character. In YAML, put a pattern in single quotes, so that \\b stays as it is. Found: "
                            + PastedText.quoted(text));
        }
        try {
            return checked(text, RedactionPattern::of);
        } catch (InvalidValueException e) {
            throw new InvalidValueException(
                    "has an item that " + e.getMessage() + " Found: " + PastedText.quoted(text));
        }
    }

    private static String checked(String text, Consumer<String> compiler) {
        try {
            compiler.accept(text);
            return text;
        } catch (RuleSyntaxException e) {
            throw new InvalidValueException(String.valueOf(e.getMessage()));
        }
    }

    private static String message(String text) {
        if (text.length() > 500) {
            throw new InvalidValueException("is longer than 500 characters. Shorten it.");
        }
        return ValueParsers.text(text.replaceAll("\\s*\\R\\s*", " "));
    }

    private static String acr(String text) {
        if (!text.matches("[!-~&&[^,\"]]{1,200}")) {
            throw new InvalidValueException(
                    "must be the identity provider's acr values, in ASCII and without spaces or commas.");
        }
        return text;
    }
}
