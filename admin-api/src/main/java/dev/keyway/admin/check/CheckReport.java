package dev.keyway.admin.check;

import dev.keyway.contracts.check.CheckStep;
import dev.keyway.contracts.check.ProxyClient;
import io.micronaut.serde.annotation.Serdeable;
import java.util.List;

/** A connection's check: every stage, and the tools if it came that far. */
@Serdeable
public record CheckReport(boolean ok, List<CheckStep> stages, List<ProxyClient.Tool> tools) {}
