package dev.keyway.standalone.cli;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.common.SafeText;
import dev.keyway.config.CatalogYamlWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code keyway export}. */
@Command(
        name = "export",
        description =
                "Prints all connections, routes, personas, rules and admins' clients as a file for 'keyway apply', without secrets.")
public final class ExportCommand implements Callable<Integer> {
    @Mixin
    AdminApiClient api = new AdminApiClient();

    @Override
    public Integer call() {
        JsonNode export = api.call("GET", "export", null);
        api.print(export, () -> yaml(export).stripTrailing());
        return 0;
    }

    private static String yaml(JsonNode export) {
        List<String> comments = new ArrayList<>();
        if (!export.path("omitted_secrets").isEmpty()) {
            comments.add("These secrets are left out. Applying this file keeps them; another Keyway needs them added.");
            export.path("omitted_secrets")
                    .forEach(secret -> comments.add("  " + SafeText.singleLine(secret.asText(), 600)));
        }
        return CatalogYamlWriter.write(
                AdminApiClient.JSON.convertValue(export.path("catalog"), Object.class), comments);
    }
}
