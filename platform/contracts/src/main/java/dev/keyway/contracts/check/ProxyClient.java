package dev.keyway.contracts.check;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.catalog.ProxySettings;
import dev.keyway.contracts.event.EventCause;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.client.annotation.Client;
import io.micronaut.serde.annotation.Serdeable;
import java.util.List;

/** The proxy's internal API. */
@Client(id = CallerRoles.PROXY)
public interface ProxyClient {
    /** Goes to an upstream as a client's call would, as far as its list of tools. */
    @Post("/internal/trial")
    Trial trial(@Body TrialWanted wanted);

    @Serdeable
    record TrialWanted(String connection, long revision, String subject, EventCause cause) {}

    /** What it has not come to is null. */
    @Serdeable
    record Trial(
            @Nullable ProxySettings.Transport transport,
            @Nullable String revision,
            @Nullable String server,
            @Nullable List<Tool> tools,
            @Nullable Trouble trouble) {}

    @Serdeable
    record Tool(String name, String description) {}

    /**
     * Why it stopped.
     *
     * @param status of the upstream's last reply; 0 if none came
     * @param challenge that reply's {@code WWW-Authenticate}
     * @param credential whether it stopped for want of a credential
     */
    @Serdeable
    record Trouble(String message, int status, String challenge, boolean credential) {}
}
