package dev.keyway.standalone.cli;

import picocli.CommandLine.Command;

/** {@code keyway personas}. */
@Command(name = "personas", description = "Lists, shows, adds, changes and removes personas: who may use what.")
public final class PersonasCommand extends EntryCommands {
    public PersonasCommand() {
        super("personas", "name", "groups", "allow", "deny", "source");
    }

    @Override
    String afterRemoval(AdminApiClient api) {
        return api.all("personas").isEmpty() ? " No persona is left, so everyone may now use everything." : "";
    }
}
