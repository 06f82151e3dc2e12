package dev.keyway.admin.check;

import dev.keyway.contracts.check.ProxyClient;
import dev.keyway.contracts.check.Step;
import io.micronaut.serde.annotation.Serdeable;
import java.util.List;

/** A connection's check: every stage, and the tools if it came that far. */
@Serdeable
public record Report(boolean ok, List<Step> stages, List<ProxyClient.Tool> tools) {}
