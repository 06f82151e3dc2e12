/** The filters, one class for each policy. {@link Filters} lists them in order. */
package dev.keyway.proxy.policy.filter;
