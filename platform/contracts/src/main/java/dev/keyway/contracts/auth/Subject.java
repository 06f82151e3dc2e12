package dev.keyway.contracts.auth;

import io.micronaut.serde.annotation.Serdeable;
import java.util.List;

/** Who calls. The id derives from the IdP's issuer and {@code sub}; the name is only for display. An auditor may read what an admin may. */
@Serdeable
public record Subject(String id, String name, List<String> groups, boolean admin, boolean auditor) {}
