package dev.keyway.auth.registration;

import dev.keyway.runtime.launch.LiveConfig;
import dev.keyway.runtime.launch.LiveConfigFollower;
import io.micronaut.context.event.StartupEvent;
import io.micronaut.runtime.event.annotation.EventListener;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.time.Clock;

/** Registers the clients of keyway.yaml before the service listens, and again after each change of the file. */
@Singleton
final class FileClientLoader implements AutoCloseable {
    private final LiveConfigFollower follower;

    FileClientLoader(LiveConfig config, AdminClientRegistration registration, Clock clock) {
        this.follower =
                new LiveConfigFollower("Loading the clients from keyway.yaml", config, clock, registration::applyFile);
    }

    @EventListener
    void start(StartupEvent event) {
        follower.catchUp();
        follower.start();
    }

    @PreDestroy
    @Override
    public void close() {
        follower.close();
    }
}
