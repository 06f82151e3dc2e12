/** The filters that carry out rules, one for each effect, and what they share. */
package dev.keyway.proxy.policy.rule;
