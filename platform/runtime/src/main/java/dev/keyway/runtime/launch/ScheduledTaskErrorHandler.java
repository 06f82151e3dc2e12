package dev.keyway.runtime.launch;

import dev.keyway.common.ExceptionCauses;
import io.micronaut.context.annotation.Primary;
import io.micronaut.context.annotation.Replaces;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.scheduling.DefaultTaskExceptionHandler;
import io.micronaut.scheduling.TaskExceptionHandler;
import jakarta.inject.Singleton;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A scheduled sweep that fails runs again at its next time, so an outage is worth a line and not a stack trace. */
@Singleton
@Primary
@Replaces(DefaultTaskExceptionHandler.class)
final class ScheduledTaskErrorHandler implements TaskExceptionHandler<Object, Throwable> {
    private static final Logger LOG = LoggerFactory.getLogger(ScheduledTaskErrorHandler.class);

    @Override
    public void handle(@Nullable Object bean, Throwable failure) {
        LOG.warn("A scheduled sweep failed and will run again: {}", ExceptionCauses.summary(failure));
        LOG.debug("A scheduled sweep of {} failed", bean, failure);
    }
}
