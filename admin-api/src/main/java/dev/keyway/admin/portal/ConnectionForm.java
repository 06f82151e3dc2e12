package dev.keyway.admin.portal;

import dev.keyway.admin.check.ConnectionSuggester;
import dev.keyway.contracts.check.CheckStep;
import io.micronaut.core.annotation.Nullable;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A connection's form, which asks only for what its mode needs and folds the rest away.
 *
 * @param proposal there when the form has just been filled in by discovery
 * @param server there when it was chosen in the gallery
 * @param needsClient whether an admin must register an OAuth client at the provider
 */
public record ConnectionForm(
        EntryForm form,
        Optional<ConnectionSuggester.Proposal> proposal,
        Optional<HostedServer> server,
        boolean needsClient,
        boolean withRoute,
        String publicUrl) {
    private static final List<String> FILE_ONLY = List.of("auth.assertion_file", "auth.instance_metadata");

    public String title() {
        return form.name()
                .map(name -> "Edit " + name)
                .orElseGet(() -> server.map(chosen -> "Add " + chosen.title()).orElse("Add a connection"));
    }

    /** The modes, with spaces between, in which a key is asked for at once. Null if there is none. */
    public @Nullable String neededIn(String key) {
        return switch (key) {
            case "auth.headers" -> "headers";
            case "auth.key_url", "auth.key_header" -> server.isPresent() ? null : "user-key";
            case "auth.region", "auth.service", "auth.role_arn" -> "aws-sigv4";
            case "auth.client_id", "auth.client_secret" -> needsClient ? "user-oauth shared-oauth" : null;
            default -> null;
        };
    }

    public List<String> needed() {
        boolean urlWorks = server.isPresent()
                || proposal.filter(found -> found.stages().stream().noneMatch(CheckStep::hasFailed))
                        .isPresent();
        return Stream.concat(
                        urlWorks ? Stream.of("name", "auth.mode") : Stream.of("name", "url", "auth.mode"),
                        form.keysBut(List.of()).stream()
                                .filter(key -> Stream.ofNullable(neededIn(key))
                                        .flatMap(modes -> Stream.of(modes.split(" ", -1)))
                                        .anyMatch(form.value("auth.mode")::equals)))
                .toList();
    }

    /** The others: those about signing in, or the rest. */
    public List<String> advanced(boolean auth) {
        return form.keysBut(needed()).stream()
                .filter(key -> key.startsWith("auth.") == auth)
                .filter(key -> !form.isEditable() || !FILE_ONLY.contains(key))
                .toList();
    }

    /** A fault is never folded away, and neither is a setting of a stored connection. */
    public boolean showsAdvanced(boolean auth) {
        return advanced(auth).stream()
                .anyMatch(key -> !form.error(key).isEmpty()
                        || (form.name().isPresent() && (!form.value(key).isEmpty() || form.hasStored(key))));
    }
}
