// The parts of macho that we use. It ships no types.

declare module 'macho' {
  export interface Segment {
    sections: { sectname: string; segname: string; offset: number; size: number }[];
  }
  const macho: {
    Parser: new () => {
      setEndian(order: 'le' | 'be'): void;
      parseSegmentCmd(type: 'segment' | 'segment_64', body: Buffer, file: Buffer): Segment;
    };
  };
  export default macho;
}
