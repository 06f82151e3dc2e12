package dev.keyway.contracts.catalog;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.event.EventCause;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.client.annotation.Client;
import io.micronaut.serde.annotation.Serdeable;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** The admin-api's memory of each connection's tools. */
@Client(id = CallerRoles.ADMIN_API)
public interface ToolPinsClient {
    /** A tool with a longer name, or with control characters in it, can never be approved. */
    int LONGEST_NAME = 256;

    /** A longer definition is known by its fingerprint alone. */
    int LONGEST_DEFINITION = 128 << 10;

    @Get("/internal/pins/{connection}")
    CompletableFuture<Pins> pins(@PathVariable String connection);

    /** Of each tool's last approved definition, unless that was too long to keep. */
    @Get("/internal/pins/{connection}/annotations")
    CompletableFuture<List<Annotations>> annotations(@PathVariable String connection);

    /** Records definitions that the proxy did not know, and returns the pins as they then are. */
    @Post("/internal/pins/{connection}")
    CompletableFuture<Pins> report(@PathVariable String connection, @Body Sighting sighting);

    /** Both lists are sorted. The flag says that the end of the first list has been seen. */
    @Serdeable
    record Pins(List<Pin> approved, List<Pin> pending, boolean settled) {}

    @Serdeable
    record Pin(String name, String fingerprint) {}

    /** A JSON object, which is empty if the definition has none. */
    @Serdeable
    record Annotations(String tool, String json) {}

    /** The flag says that the upstream's list goes on. */
    @Serdeable
    record Sighting(List<Seen> tools, boolean more, String subject, EventCause cause) {}

    /** The definition is JSON text. */
    @Serdeable
    record Seen(Pin pin, @Nullable String definition) {}
}
