package dev.keyway.config;

import dev.keyway.contracts.Service;
import dev.keyway.contracts.catalog.AwsSettings;
import java.util.function.Function;

/** Reads the keys under {@code auth} of the mode {@code aws-sigv4}. */
final class AwsSettingsReader {
    private AwsSettingsReader() {}

    /** The connector's own AWS identity is not for an admin of the API to spend, except through a role that trusts it. */
    static AwsSettings read(YamlSection auth, boolean fromFile) {
        if (auth.document().isReadBy(Service.ADMIN_API)) {
            auth.refuseBlank("access_key_id");
            auth.refuseBlank("role_arn");
        }
        AwsSettings settings = new AwsSettings(
                auth.required(
                                "region",
                                matching("[a-z]{2,4}(-[a-z]+){1,3}-\\d{1,2}", "an AWS region, such as eu-west-1"),
                                "Name the upstream's AWS region, such as eu-west-1.")
                        .orElse(""),
                auth.required(
                                "service",
                                matching(
                                        "[a-z0-9-]{1,64}",
                                        "an AWS signing name, such as bedrock-agentcore, lambda or execute-api"),
                                "Give the signing name, such as bedrock-agentcore, lambda or execute-api.")
                        .orElse(""),
                auth.optional(
                                "role_arn",
                                matching(
                                        "arn:aws[a-z-]*:iam::\\d{12}:role/[!-~]{1,600}",
                                        "a role's ARN, such as arn:aws:iam::123456789012:role/keyway"))
                        .orElse(null),
                auth.optional(
                                "external_id",
                                matching(
                                        "[\\w+=,.@:/-]{2,1224}",
                                        "2 to 1224 letters, digits and any of _ + = , . @ : / -"))
                        .orElse(null),
                auth.optional(
                                "access_key_id",
                                matching("\\w{1,128}", "an access key's ID, which has only letters and digits"))
                        .orElse(null),
                auth.optional("sts_url", ValueParsers::secureUrl).orElse(null),
                new SettingsBinder(auth, "connections[].auth").value("instance_metadata", Boolean.class));
        if (settings.externalId() != null && settings.roleArn() == null) {
            auth.addError("external_id", "applies only to a role. Set role_arn, or remove it.");
        }
        if (!fromFile && settings.accessKeyId() == null) {
            if (settings.roleArn() == null) {
                auth.addError(
                        "role_arn",
                        "is missing. Outside keyway.yaml, a connection needs a role to assume, or access_key_id and secret_access_key.");
            }
            if (settings.stsUrl() != null) {
                auth.addError(
                        "sts_url",
                        "would get a request signed with Keyway's own AWS identity, so only keyway.yaml may set it. Or give access_key_id.");
            }
        }
        if (!fromFile && settings.instanceMetadata()) {
            auth.addError("instance_metadata", "can be turned on only in keyway.yaml. Move the connection there.");
        }
        return settings;
    }

    private static Function<String, String> matching(String pattern, String what) {
        return text -> {
            if (!text.matches(pattern)) {
                throw new InvalidValueException("must be " + what + ".");
            }
            return text;
        };
    }
}
