/** The filter interface, and the chain of filters for a route and a subject. */
package dev.keyway.proxy.policy;
