package dev.keyway.auth.idp;

import dev.keyway.common.JsonFields;
import dev.keyway.contracts.catalog.Persona;
import io.micronaut.json.tree.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** Reads a person's groups from the IdP's claims. What cannot be read is {@link Persona#UNKNOWN_GROUPS}, never "none". */
record GroupsClaim(String path) {
    static final List<String> UNKNOWN = List.of(Persona.UNKNOWN_GROUPS);

    /** A whole list in one string. One LDAP name, such as {@code CN=a,DC=b}, is not that. */
    private static final Pattern JOINED = Pattern.compile("\\[.+]|.*[;|].*|[^=]*,.*|.*,[^=]*");

    /** From the first source that has the claim; empty if none has. */
    Optional<List<String>> in(List<JsonFields> sources) {
        return sources.stream()
                .flatMap(source -> source.at(path).stream())
                .findFirst()
                .map(GroupsClaim::names);
    }

    /** Whether the IdP says that it has left them out: OpenID Connect Core §5.6.2, and Entra's {@code hasgroups}. */
    boolean isLeftOutOf(List<JsonFields> sources) {
        return in(sources).isEmpty()
                && sources.stream()
                        .anyMatch(source -> source.has("hasgroups")
                                || source.object("_claim_names")
                                        .filter(names -> names.has(path)
                                                || names.has(path.split("\\.", 2)[0])
                                                || names.has("groups"))
                                        .isPresent());
    }

    private static List<String> names(JsonNode claim) {
        List<String> names = new ArrayList<>();
        for (JsonNode item : claim.isArray() ? claim.values() : List.of(claim)) {
            if (!item.isString() || !item.getStringValue().isEmpty()) {
                names.add(JsonFields.text(item).orElse(Persona.UNKNOWN_GROUPS));
            }
        }

        if (claim.isString() && JOINED.matcher(claim.getStringValue()).matches()) {
            names.add(Persona.UNKNOWN_GROUPS);
        }
        return names.stream().distinct().toList();
    }
}
