import { Component, type ReactNode } from 'react';
import { FailureNotice } from '../ui/states';

/** Keeps a fault in one page from blanking the whole console. */
export class ErrorBoundary extends Component<{ children: ReactNode }, { fault?: string }> {
  override state: { fault?: string } = {};

  static getDerivedStateFromError(error: unknown): { fault: string } {
    return { fault: String(error) };
  }

  override render(): ReactNode {
    if (this.state.fault === undefined) return this.props.children;
    return (
      <FailureNotice message={`this page could not be drawn: ${this.state.fault}`}>
        <button onClick={() => this.setState({ fault: undefined })}>Try again</button>
      </FailureNotice>
    );
  }
}
