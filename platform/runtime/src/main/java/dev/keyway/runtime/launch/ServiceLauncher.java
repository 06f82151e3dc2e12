package dev.keyway.runtime.launch;

import static java.util.Objects.requireNonNull;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.common.StartupException;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Service;
import io.micronaut.context.ApplicationContext;
import io.micronaut.context.ApplicationContextBuilder;
import io.micronaut.context.RuntimeBeanDefinition;
import io.micronaut.runtime.server.EmbeddedServer;
import java.time.Clock;

/** Starts a service from a complete configuration. */
public final class ServiceLauncher {
    private ServiceLauncher() {}

    /** Returns once the service listens. Closing the context stops it. */
    public static ApplicationContext start(Service service, KeywayConfig config, Clock clock) {
        return start(service, config, LiveConfig.fixed(config), clock);
    }

    /** The same for a service that follows the changes of its file. */
    public static ApplicationContext start(Service service, KeywayConfig config, LiveConfig live, Clock clock) {
        requireNonNull(config.deployment().of(service).listen()).requireFree("services." + service.id() + ".listen");
        if (service == Service.PROXY) {
            config.listen().requireFree("listen");
        }
        ApplicationContext context = configure(ApplicationContext.builder(), service, config, live, clock)
                .build();
        try {
            context.start().getBean(EmbeddedServer.class).start();
            return context;
        } catch (RuntimeException e) {
            context.close();
            throw ExceptionCauses.find(e, StartupException.class)
                    .orElseGet(() ->
                            new StartupException(service.id() + " did not start: " + ExceptionCauses.summary(e), e));
        }
    }

    /** Nothing comes from the process's environment or folder: keyway.yaml is the one source of settings. */
    public static ApplicationContextBuilder configure(
            ApplicationContextBuilder builder, Service service, KeywayConfig config, Clock clock) {
        return configure(builder, service, config, LiveConfig.fixed(config), clock);
    }

    public static ApplicationContextBuilder configure(
            ApplicationContextBuilder builder, Service service, KeywayConfig config, LiveConfig live, Clock clock) {
        return builder.deduceEnvironment(false)
                .environmentPropertySource(false)
                .overrideConfigLocations("classpath:keyway/")
                .environments(service.id())
                .properties(MicronautProperties.of(service, config))
                .singletons(config, live, new ServiceIdentity(service, config.deployment()))
                .beanDefinitions(RuntimeBeanDefinition.of(Clock.class, () -> clock));
    }
}
