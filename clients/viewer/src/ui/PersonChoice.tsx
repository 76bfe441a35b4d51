interface Props {
  people: string[];
  person: string;
  onChoose: (person: string) => void;
}

/** Chooses whose hands are shown, if there is a choice. */
export const PersonChoice = ({ people, person, onChoose }: Props) => (people.length < 2 ? null : (
  <select aria-label="Person" value={person} onChange={(event) => onChoose(event.currentTarget.value)}>
    {people.map((someone) => <option key={someone} value={someone}>{someone || "(unnamed)"}</option>)}
  </select>
));
